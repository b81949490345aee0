import { randomUUID } from "node:crypto";
import { z } from "zod";
import { KeyedQueue } from "../../../concurrency/queues.js";
import type { Link } from "../../backend.js";
import type { Method } from "../../calls/http.js";
import { path } from "../../calls/path.js";
import { ServerError, Unavailable } from "../../errors.js";
import { levelsTurn, roomEntry } from "../rooms/access.js";
import { roomExtremities } from "../rooms/extremities.js";
import { rateLimits } from "../users/overrides.js";

export type Sanction = "ban" | "unban" | "kick";

/** What Steward does in a room under its own name, through the client API. The room's rules judge each call. */
export interface RoomModeration {
  /** Steward's account. */
  self: string;
  /** Whether the server's rate limits hold for that account, which makes all of this slow. */
  isRateLimited(): Promise<boolean>;
  /** Gives Steward the level of the room's most powerful local member, and an invitation if it needs one. */
  takePower(roomId: string): Promise<void>;
  /** With null, Steward's entry is taken out of the power levels. */
  lowerPower(roomId: string, level: number | null): Promise<void>;
  /** Sends events that no client shows, until the next event will follow from every fork of the room. */
  mergeForks(roomId: string): Promise<void>;
  join(roomId: string): Promise<void>;
  leave(roomId: string): Promise<void>;
  sanction(roomId: string, sanction: Sanction, userId: string, reason: string | undefined): Promise<void>;
  /** Calls with the same `key` and event make one redaction. */
  redact(roomId: string, eventId: string, reason: string | undefined, key: string): Promise<void>;
  setState(roomId: string, type: string, content: object): Promise<void>;
}

const REDACTION_TRIES = 3;
/** A new event follows from so many of a room's extremities, and becomes one itself. */
const MOST_PARENTS = 10;
const powerLevels = z.looseObject({ users: z.record(z.string(), z.unknown()).default({}) });

const LIMIT_FRESH_MS = 10_000;
/** Whether each of Steward's accounts is limited. Every call in a room goes by it, so it is not asked for each. */
const lastAnswers = new Map<string, { limited: Promise<boolean>; until: number }>();
const limitedCalls = new KeyedQueue();

const inRoom = (roomId: string): string => path`/_matrix/client/v3/rooms/${roomId}`;

export function roomModeration(link: Link): RoomModeration {
  const { http, serverName, ownUserId: self } = link;
  if (!self) throw new Unavailable(`Steward's token for ${serverName} is no account's, so it cannot act in rooms.`);

  const isRateLimited = (): Promise<boolean> => {
    const limited = rateLimits(link)
      .get(self)
      .then((limit) => limit?.perSecond !== 0);
    lastAnswers.set(self, { limited, until: performance.now() + LIMIT_FRESH_MS });
    limited.catch(() => lastAnswers.delete(self));
    return limited;
  };
  const wasRateLimited = (): Promise<boolean> => {
    const last = lastAnswers.get(self);
    return last && performance.now() < last.until ? last.limited : isRateLimited();
  };
  /** Calls that vie for one allowance could starve one another until they time out. In a queue, each gets its turn. */
  const paced = async (call: () => Promise<void>): Promise<void> =>
    (await wasRateLimited()) ? limitedCalls.run(self, call) : call();
  const send = (method: Method, target: string, body: object): Promise<void> =>
    paced(() => http.send(method, target, body));

  return {
    self,
    isRateLimited,
    takePower: (roomId) => roomEntry(link).makeAdmin(roomId, self),
    lowerPower: (roomId, level) =>
      // The levels are read in the same turn as they are written, so that no wait makes the copy stale.
      paced(() =>
        levelsTurn(serverName, roomId, async () => {
          const target = `${inRoom(roomId)}/state/m.room.power_levels/`;
          const content = await http.get(target, powerLevels);
          if (level === null) delete content.users[self];
          else content.users[self] = level;
          await http.send("PUT", target, content);
        }),
      ),
    async mergeForks(roomId) {
      const { length } = await roomExtremities(link).list(roomId);
      for (let forks = length; forks > MOST_PARENTS; forks -= MOST_PARENTS - 1) {
        await send("PUT", `${inRoom(roomId)}/send/org.matrix.dummy_event/${randomUUID()}`, {});
      }
    },
    join: (roomId) => send("POST", `${inRoom(roomId)}/join`, {}),
    leave: (roomId) => send("POST", `${inRoom(roomId)}/leave`, {}),
    sanction: (roomId, sanction, userId, reason) =>
      send("POST", `${inRoom(roomId)}/${sanction}`, { user_id: userId, reason }),
    async redact(roomId, eventId, reason, key) {
      const target = inRoom(roomId) + path`/redact/${eventId}/${`${key}-${eventId}`}`;
      for (let tries = 1; ; tries++) {
        try {
          return await send("PUT", target, { reason });
        } catch (error) {
          if (!(error instanceof ServerError) || error.fate !== "uncertain" || tries === REDACTION_TRIES) throw error;
        }
      }
    },
    setState: (roomId, type, content) => send("PUT", inRoom(roomId) + path`/state/${type}/`, content),
  };
}
