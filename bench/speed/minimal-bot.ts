import { MatrixClient } from "matrix-bot-sdk";

// The least that a bot on matrix-bot-sdk can do: one admin call and one message, with no checks and no record.

const [url = "", token = ""] = process.argv.slice(2);
const client = new MatrixClient(url, token);
const prompts = new Map<string, { command: string; user: string }>();

function answer(roomId: string, command: string, kind: string, body: string): Promise<string> {
  return client.sendMessage(roomId, {
    msgtype: "m.notice",
    body,
    "app.matrix-steward.reply": { command, action: null, kind },
  });
}

client.on("room.event", async (roomId: string, event) => {
  const approved = prompts.get(event.content["m.relates_to"]?.event_id);
  const [, verb, user] = /^!admin (user show|deactivate) (\S+)/.exec(event.content.body ?? "") ?? [];
  if (approved) {
    await client.doRequest("POST", `/_synapse/admin/v1/deactivate/${encodeURIComponent(approved.user)}`, null, {
      erase: false,
    });
    await answer(roomId, approved.command, "result", `Deactivated ${approved.user}`);
  } else if (user && verb === "deactivate") {
    prompts.set(await answer(roomId, event.event_id, "prompt", `Deactivate ${user}?`), {
      command: event.event_id,
      user,
    });
  } else if (user) {
    const details = await client.doRequest("GET", `/_synapse/admin/v2/users/${encodeURIComponent(user)}`);
    await answer(roomId, event.event_id, "result", `${details.name} ${details.displayname}`);
  }
});

await client.start();
console.log("ready");
