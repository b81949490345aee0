/** The reads behind Steward's `user show`, the account first. The benchmark is void if its audit record lists others. */
export function cardCalls(userId: string): { path: string; query?: object }[] {
  const user = `users/${encodeURIComponent(userId)}`;
  const newest = { dir: "b", limit: 1000 };
  return [
    { path: `/_synapse/admin/v2/${user}` },
    { path: `/_synapse/admin/v1/${user}/joined_rooms` },
    { path: `/_synapse/admin/v2/${user}/devices` },
    { path: `/_synapse/admin/v1/${user}/media`, query: { order_by: "created_ts", dir: "b", limit: 1 } },
    { path: "/_synapse/admin/v1/event_reports", query: { event_sender_user_id: userId, ...newest } },
    { path: "/_synapse/admin/v1/user_reports", query: { target_user_id: userId, ...newest } },
  ];
}
