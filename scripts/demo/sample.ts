import { join } from "node:path";
import Database from "better-sqlite3";
import { type Client, path, V3 } from "../../test/support/client.js";
import type { Mas } from "../../test/support/mas.js";
import type { Synapse } from "../../test/support/synapse.js";
import type { World } from "../../test/support/world.js";
import { fillMas, fillSynapse } from "./accounts.js";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const SPAMMERS = 12;

/** Gives every command something to show: a small community, a troll, a spam wave and their reports. */
export async function populate({ synapse, mas }: World & { mas?: Mas }): Promise<void> {
  const bob = await synapse.register("bob", { displayName: "Bob" });
  const carol = await synapse.register("carol", { displayName: "Carol" });
  const lobby = await community(bob, carol);
  await Promise.all([records(synapse, mas, bob), troll(synapse, lobby, carol), spamWave(synapse, lobby, bob)]);
  await synapse.restart(async () => addPast(synapse, lobby));
}

function publicRoom(owner: Client, name: string, alias: string, more: object = {}): Promise<string> {
  return owner.createRoom({ name, room_alias_name: alias, visibility: "public", ...more });
}

function attach(sender: Client, roomId: string, name: string, kilobytes: number): Promise<string> {
  // Quarantine spreads to files with the same content, so each is filled with its own name.
  return sender.sendFile(roomId, name, Buffer.alloc(kilobytes * 1024, name), "application/octet-stream");
}

async function community(bob: Client, carol: Client): Promise<string> {
  const lobby = await publicRoom(bob, "Lobby", "lobby", { topic: "Say hello" });
  const photos = await publicRoom(carol, "Photos", "photos");
  const children = [lobby, photos].map((id) => ({
    type: "m.space.child",
    state_key: id,
    content: { via: ["example.com"] },
  }));
  await publicRoom(bob, "Community", "community", { creation_content: { type: "m.space" }, initial_state: children });
  await bob.leave(await bob.createRoom({ name: "Abandoned" }));
  await Promise.all([carol.join(lobby), bob.join(photos)]);
  await bob.send(lobby, "Welcome, everyone.");
  await carol.send(lobby, "The holiday pictures are in #photos:example.com");
  await attach(carol, photos, "holiday.zip", 3000);
  await attach(bob, lobby, "minutes.pdf", 120);
  return lobby;
}

async function records(synapse: Synapse, mas: Mas | undefined, bob: Client): Promise<void> {
  const phone = await (mas ? fillMas(synapse, mas) : fillSynapse(synapse, bob));
  await phone.put(V3 + path`/devices/${phone.deviceId}`, { display_name: "Bob's phone" });
  await phone.put(V3 + path`/user/${bob.userId}/account_data/im.vector.web.settings`, { theme: "dark" });
  await phone.post(`${V3}/pushers/set`, {
    ...{ kind: "http", app_id: "com.example.chat", app_display_name: "Chat", device_display_name: "Bob's phone" },
    ...{ pushkey: "sample", lang: "en", data: { url: "http://127.0.0.1/_matrix/push/v1/notify" } },
  });
}

async function troll(synapse: Synapse, lobby: string, reporter: Client): Promise<void> {
  const bad = await synapse.register("bad", { displayName: "Bad Guy" });
  await bad.join(lobby);
  const insult = await bad.send(lobby, "This server is terrible and so are you");
  await attach(bad, lobby, "totally-safe.exe", 800);
  await reporter.post(V3 + path`/rooms/${lobby}/report/${insult}`, { reason: "Abuse" });
  await reporter.post(V3 + path`/users/${bad.userId}/report`, { reason: "Keeps harassing people" });
}

async function spamWave(synapse: Synapse, lobby: string, reporter: Client): Promise<void> {
  let den: string | undefined;
  for (let n = 1; n <= SPAMMERS; n++) {
    const spammer = await synapse.register(`spam${String(n).padStart(2, "0")}`, { displayName: "Free coins" });
    den ??= await publicRoom(spammer, "Free coins", "spam");
    await spammer.join(n <= 3 ? den : lobby);
    const advert = await spammer.send(n <= 3 ? den : lobby, "Free coins in #spam:example.com");
    if (n === SPAMMERS) await reporter.post(V3 + path`/rooms/${lobby}/report/${advert}`, { reason: "Spam" });
  }
}

/** No API can age an account or invent a remote server, so these go straight into the stopped server's database. */
function addPast({ folder }: Synapse, lobby: string): void {
  const db = new Database(join(folder, "homeserver.db"));
  const age = db.prepare("UPDATE users SET creation_ts = creation_ts - ? * 86400 WHERE name GLOB ?");
  age.run(200, "@[^sb]*");
  age.run(90, "@bob:*");
  age.run(-160, "@dormant:*");
  age.run(-190, "@mod:*");
  age.run(3, "@bad:*");
  const oldDevice = db.prepare(
    "INSERT INTO devices (user_id, device_id, last_seen, hidden) VALUES (?, 'LAPTOP', ?, 0)",
  );
  oldDevice.run("@carol:example.com", Date.now() - 150 * DAY_MS);
  const destination = db.prepare(
    `INSERT INTO destinations (destination, retry_last_ts, retry_interval, failure_ts, last_successful_stream_ordering)
     VALUES (?, ?, ?, ?, 1)`,
  );
  destination.run("friends.example", 0, 0, null);
  destination.run("offline.example", Date.now() - HOUR_MS, 6 * HOUR_MS, Date.now() - 2 * DAY_MS);
  db.prepare("INSERT INTO destination_rooms SELECT destination, ?, 1 FROM destinations").run(lobby);
  db.close();
}
