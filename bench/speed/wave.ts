import { randomUUID } from "node:crypto";
import pMap from "p-map";
import { type Client, type Json, path, V3 } from "../../test/support/client.js";
import { type FederatedWorld, startFederatedWorld } from "../../test/support/federation.js";
import { Operator } from "../../test/support/operator.js";
import { standingIn, stillReadable } from "../../test/support/room-watch.js";
import { until } from "../../test/support/until.js";
import { compare, insist, timed } from "./figures.js";
import { sized } from "./population.js";

const ROOMS = sized(20);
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
async function bare(admin: Client, { spammer }: Wave): Promise<void> {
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

/** A remote user's wave under Synapse's default rate limits, from which the contenders' accounts are exempt. */
export async function wave(): Promise<void> {
  const world = await startFederatedWorld({ operators: { alice: "admin" }, synapse: { defaultRateLimits: true } });
  try {
    const { alice, synapse } = world;
    const owner = await synapse.register("owner");
    const rivalBot = await synapse.register("rival", { admin: true, userType: "bot" });
    for (const { userId } of [owner, alice, synapse.admin, rivalBot]) {
      await synapse.admin.post(ADMIN + path`/users/${userId}/override_ratelimit`);
    }
    const rivalRoom = await rivalBot.createRoom();
    alice.timeoutMs = 600_000;
    /** The server works out a waiting sync afresh for each event in any room that its account is in. */
    const whileSyncing = async (flooded: Wave): Promise<number> => {
      const listener = new Operator(rivalBot, rivalRoom);
      await listener.catchUp();
      return timed(() => bare(rivalBot, flooded)).finally(() => listener.close());
    };
    const contenders = {
      steward: {
        cleaner: world.botId,
        time: ({ spammer }: Wave) => timed(() => alice.confirm(`!admin takedown ${spammer}`)),
      },
      bare: { cleaner: synapse.admin.userId, time: (flooded: Wave) => timed(() => bare(synapse.admin, flooded)) },
      syncing: { cleaner: rivalBot.userId, time: whileSyncing },
    };
    const times = { steward: [] as number[], bare: [] as number[], syncing: [] as number[] };
    const names = Object.keys(contenders) as (keyof typeof contenders)[];
    for (let round = 0; round < ROUNDS; round++) {
      for (const name of [...names.slice(round), ...names.slice(0, round)]) {
        const flooded = await flood(world, owner, `${name}${round}`);
        times[name].push(await contenders[name].time(flooded));
        await insistCleared(world, owner, contenders[name].cleaner, flooded);
      }
    }
    compare("Take down a remote user: 200 messages in 20 rooms", times.steward, "bare HTTP", times.bare, {
      atMost: 1.2,
    });
    compare("The same", times.steward, "those calls, by an account that syncs as any bot does", times.syncing);
  } finally {
    await world.stop();
  }
}
