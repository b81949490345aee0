import { Client, login, path } from "../../test/support/client.js";
import type { Mas } from "../../test/support/mas.js";
import type { Synapse } from "../../test/support/synapse.js";

const WEEK_MS = 7 * 86_400_000;

/** Both give Bob an address, lock one account, deactivate another and make two tokens. They return a new login of Bob's. */

export async function fillSynapse({ admin, url, register }: Synapse, bob: Client): Promise<Client> {
  const api = "/_synapse/admin";
  await admin.put(api + path`/v2/users/${bob.userId}`, {
    threepids: [{ medium: "email", address: "bob@example.com" }],
  });
  await admin.put(api + path`/v2/users/${(await register("dormant")).userId}`, { locked: true });
  const gone = await register("gone");
  await gone.upload("backup.zip", Buffer.alloc(500_000, "backup"));
  await admin.post(api + path`/v1/deactivate/${gone.userId}`);
  const friends = { token: "friends", uses_allowed: 5, expiry_time: Date.now() + WEEK_MS };
  for (const token of [friends, { token: "used-up", uses_allowed: 0 }])
    await admin.post(`${api}/v1/registration_tokens/new`, token);
  return login(url, bob.userId, bob.password);
}

export async function fillMas({ admin, register }: Synapse, mas: Mas): Promise<Client> {
  const api = new Client({ ...admin, url: `${mas.url}/api/admin/v1/` });
  await Promise.all([register("dormant"), register("gone")]);
  await api.post("user-emails", { user_id: mas.user("bob").id, email: "bob@example.com" });
  await api.post(`users/${mas.user("dormant").id}/lock`);
  await api.post(`users/${mas.user("gone").id}/deactivate`, { skip_erase: true });
  const friends = { token: "friends", usage_limit: 5, expires_at: new Date(Date.now() + WEEK_MS).toISOString() };
  for (const token of [friends, { token: "used-up", usage_limit: 0 }])
    await api.post("user-registration-tokens", token);
  await mas.jobs.idle();
  return mas.session("bob", { kind: "oauth2", browser: mas.browser("bob") });
}
