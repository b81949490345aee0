import { randomUUID } from "node:crypto";
import pMap from "p-map";
import { type Client, type Json, path, V3 } from "../../test/support/client.js";
import { type FederatedWorld, startFederatedWorld } from "../../test/support/federation.js";
import { standingIn, stillReadable } from "../../test/support/room-watch.js";
import { until } from "../../test/support/until.js";
import { compare, insist, timed } from "./figures.js";

const ROOMS = 20;
const MESSAGES_EACH = 10;
const ROUNDS = 3;
/** As many rooms at once as Steward works in. */
const AT_ONCE = { concurrency: 8 };
const ADMIN = "/_synapse/admin/v1";

type World = FederatedWorld<"alice">;

interface Wave {
  spammer: string;
  roomIds: string[];
}

async function flood({ synapse, remote }: World, owner: Client, name: string): Promise<Wave> {
  const spammer = await remote.register(name);
  const spamRoom = async (): Promise<string> => {
    const roomId = await owner.createRoom();
    await spammer.post(V3 + path`/join/${roomId}?via=${synapse.serverName}`);
    for (let i = 0; i < MESSAGES_EACH; i++) await spammer.send(roomId, "spam");
    const arrived = async () => (await stillReadable(owner, roomId, spammer.userId)).length === MESSAGES_EACH;
    await until("the wave to federate", arrived);
    return roomId;
  };
  return { spammer: spammer.userId, roomIds: await pMap(Array.from({ length: ROOMS }), spamRoom, AT_ONCE) };
}

/** The fewest calls that leave the rooms as a takedown does. They check nothing, and read nothing back. */
async function bare({ synapse: { admin } }: World, { spammer }: Wave): Promise<void> {
  const clear = async (roomId: string): Promise<void> => {
    const room = V3 + path`/rooms/${roomId}`;
    await admin.post(ADMIN + path`/rooms/${roomId}/make_room_admin`);
    await admin.post(`${room}/join`);
    await admin.post(`${room}/ban`, { user_id: spammer });
    const filter = JSON.stringify({ senders: [spammer] });
    const { chunk } = await admin.get(ADMIN + path`/rooms/${roomId}/messages?dir=b&limit=1000&filter=${filter}`);
    for (const { event_id } of chunk) await admin.put(room + path`/redact/${event_id}/${randomUUID()}`);
    const levels: Json = await admin.state(roomId, "m.room.power_levels");
    delete levels.users[admin.userId];
    await admin.setState(roomId, "m.room.power_levels", levels);
    await admin.leave(roomId);
  };
  const { memberships } = await admin.get(ADMIN + path`/users/${spammer}/memberships`);
  await pMap(Object.keys(memberships), clear, AT_ONCE);
}

async function insistCleared(
  { synapse }: World,
  owner: Client,
  cleaner: string,
  { spammer, roomIds }: Wave,
): Promise<void> {
  for (const roomId of roomIds) {
    insist((await stillReadable(owner, roomId, spammer)).length === 0, "spam was left");
    insist((await standingIn(synapse, roomId, spammer)).membership === "ban", "the spammer was not banned");
    const { membership, level } = await standingIn(synapse, roomId, cleaner);
    insist(membership === "leave" && level === undefined, "power was left behind");
  }
}

/** A remote user's wave under Synapse's default rate limits, from which both contenders' accounts are exempt. */
export async function wave(): Promise<void> {
  const world = await startFederatedWorld({ operators: { alice: "admin" }, synapse: { defaultRateLimits: true } });
  try {
    const { alice, synapse } = world;
    const owner = await synapse.register("owner");
    for (const { userId } of [owner, alice, synapse.admin]) {
      await synapse.admin.post(ADMIN + path`/users/${userId}/override_ratelimit`);
    }
    alice.timeoutMs = 600_000;
    const contenders = {
      steward: { cleaner: world.botId, run: ({ spammer }: Wave) => alice.confirm(`!admin takedown ${spammer}`) },
      bare: { cleaner: synapse.admin.userId, run: (flooded: Wave) => bare(world, flooded) },
    };
    const times = { steward: [] as number[], bare: [] as number[] };
    for (let round = 0; round < ROUNDS; round++) {
      for (const name of round % 2 ? (["bare", "steward"] as const) : (["steward", "bare"] as const)) {
        const flooded = await flood(world, owner, `${name}${round}`);
        times[name].push(await timed(() => contenders[name].run(flooded)));
        await insistCleared(world, owner, contenders[name].cleaner, flooded);
      }
    }
    compare("Take down a remote user: 200 messages in 20 rooms", times.steward, "bare HTTP", times.bare, {
      atMost: 1.2,
    });
  } finally {
    await world.stop();
  }
}
