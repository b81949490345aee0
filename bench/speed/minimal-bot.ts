// The least that a bot on matrix-bot-sdk can do: admin calls and one message, with no checks, no record and no taps.
import { MatrixClient } from "matrix-bot-sdk";
import { cardCalls } from "./card-calls.js";

const [url = "", token = ""] = process.argv.slice(2);
const client = new MatrixClient(url, token);
const prompts = new Map<string, { command: string; user: string }>();

function answer(roomId: string, command: string, kind: string, body: string, more = {}): Promise<string> {
  return client.sendMessage(roomId, {
    msgtype: "m.notice",
    body,
    "app.matrix-steward.reply": { command, action: null, kind },
    ...more,
  });
}

const account = (user: string) => client.doRequest("GET", `/_synapse/admin/v2/users/${encodeURIComponent(user)}`);

async function deactivate(roomId: string, command: string, user: string): Promise<void> {
  await client.doRequest("POST", `/_synapse/admin/v1/deactivate/${encodeURIComponent(user)}`, null, { erase: false });
  const { deactivated } = await account(user);
  await answer(roomId, command, deactivated ? "result" : "error", `Deactivated ${user}`);
}

client.on("room.event", async (roomId: string, event) => {
  const command: string = event.event_id;
  const approved = prompts.get(event.content["m.relates_to"]?.event_id);
  const [, verb, user = ""] = /^!admin (user show|user card|deactivate) (\S+)/.exec(event.content.body ?? "") ?? [];
  if (approved) {
    await deactivate(roomId, approved.command, approved.user);
  } else if (verb === "deactivate") {
    prompts.set(await answer(roomId, command, "prompt", `Deactivate ${user}?`), { command, user });
  } else if (verb === "user show") {
    const details = await account(user);
    await answer(roomId, command, "result", `${details.name} ${details.displayname}`);
  } else if (verb === "user card") {
    const [details] = await Promise.all(cardCalls(user).map(({ path, query }) => client.doRequest("GET", path, query)));
    const mentions = event.content.body.endsWith(" --mentions") ? { "m.mentions": {} } : {};
    await answer(roomId, command, "result", `${details.name} ${details.displayname}`, mentions);
  }
});

await client.start();
console.log("ready");
