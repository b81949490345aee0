import { type Client, type Json, path, V3 } from "./client.js";
import type { Synapse } from "./synapse.js";

/** A room as its server holds it, whoever is in it. */
export async function standingIn(synapse: Synapse, roomId: string, userId: string) {
  const { state } = await synapse.admin.get(path`/_synapse/admin/v1/rooms/${roomId}/state`);
  const content = (type: string, key: string): Json =>
    state.find((event: Json) => event.type === type && event.state_key === key)?.content;
  return {
    membership: content("m.room.member", userId)?.membership as string | undefined,
    level: content("m.room.power_levels", "")?.users?.[userId] as number | undefined,
  };
}

/** The types of a sender's events in which `reader` can still find the word, oldest first. */
export async function stillReadable(reader: Client, roomId: string, sender: string, word = "spam"): Promise<string[]> {
  const { chunk } = await reader.get(V3 + path`/rooms/${roomId}/messages?dir=f&limit=1000`);
  const shows = (event: Json) => event.sender === sender && JSON.stringify(event.content).includes(word);
  return chunk.filter(shows).map((event: Json) => event.type);
}

/** One post of each type, each with the word "spam" in it. Returns the file that the sticker shows. */
export async function postEverything(sender: Client, roomId: string): Promise<string> {
  const url = await sender.upload("advert.png", `advert of ${sender.userId} in ${roomId}`, "image/png");
  const message = await sender.send(roomId, "spam");
  await sender.send(roomId, { body: "spam", url, info: {} }, "m.sticker");
  const poll = { "org.matrix.msc3381.poll.start": { question: { body: "spam" }, answers: [] } };
  await sender.send(roomId, poll, "org.matrix.msc3381.poll.start");
  await sender.send(roomId, { algorithm: "m.megolm.v1.aes-sha2", ciphertext: "spam" }, "m.room.encrypted");
  await sender.react(roomId, message, "spam");
  await sender.setState(roomId, "m.room.member", { membership: "join", displayname: "spam" }, sender.userId);
  return url;
}
