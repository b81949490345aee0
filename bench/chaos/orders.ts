import { randomBytes } from "node:crypto";
import { type Client, type Json, login, path } from "../../test/support/client.js";
import type { Mas } from "../../test/support/mas.js";
import type { Synapse } from "../../test/support/synapse.js";
import type { Change } from "./history.js";

/** A thing that one command alone changes. */
export interface Subject {
  mark: string;
  /** Reads from the server how often the change was made. */
  applied(changes: Change[]): Promise<number | boolean>;
}

/** A command, ready to be typed. */
export interface Order {
  text: string;
  needsApproval: boolean;
  subjects: Subject[];
  /** Where it takes power. */
  rooms?: string[];
  delayMs?: number;
  typedSecret?: string;
}

export type Recipe = (synapse: Synapse & { mas?: Mas }) => Promise<Order>;

const ADMIN = "/_synapse/admin/v1";
const DELAY_S = 2;
let serial = 0;

const newUser = (synapse: Synapse): Promise<Client> => synapse.register(`u${++serial}`);
const newUsers = (synapse: Synapse, length: number): Promise<Client[]> =>
  Promise.all(Array.from({ length }, () => newUser(synapse)));

function flagged(synapse: Synapse, { userId }: Client, flag: string): Subject {
  return { mark: userId, applied: async () => Boolean((await synapse.user(userId))[flag]) };
}

function logsIn({ loginUrl, userId }: Client, password: string): Promise<boolean> {
  return login(loginUrl, userId, password).then(Boolean, (error) => {
    if (error.status !== 403) throw error;
    return false;
  });
}

function passwordChanged(user: Client): Subject {
  return { mark: user.userId, applied: async () => !(await logsIn(user, user.password)) };
}

async function messagesIn({ admin }: Synapse, roomId: string): Promise<Json[]> {
  const { chunk } = await admin.get(ADMIN + path`/rooms/${roomId}/messages?dir=b&limit=100`);
  return chunk.filter((event: Json) => event.type === "m.room.message");
}

function noticed(synapse: Synapse, { userId }: Client): Subject {
  return {
    mark: userId,
    async applied() {
      const { memberships } = await synapse.admin.get(ADMIN + path`/users/${userId}/memberships`);
      return (await Promise.all(Object.keys(memberships).map((roomId) => messagesIn(synapse, roomId)))).flat().length;
    },
  };
}

/** Has the user post in a new room. The subject is that message's redaction. */
export async function spam(synapse: Synapse, user: Client): Promise<Subject> {
  const roomId = await user.createRoom();
  await user.send(roomId, "spam");
  return {
    mark: roomId,
    applied: async () => (await messagesIn(synapse, roomId)).every(({ content }) => !content.body),
  };
}

function onUsers(
  count: number,
  needsApproval: boolean,
  text: (ids: string[]) => string,
  subject: (synapse: Synapse, user: Client) => Subject,
): Recipe {
  return async (synapse) => {
    const users = await newUsers(synapse, count);
    const subjects = users.map((user) => subject(synapse, user));
    return { text: text(users.map(({ userId }) => userId)), needsApproval, subjects };
  };
}

export function scheduled(recipe: Recipe, seconds = DELAY_S): Recipe {
  return async (synapse) => {
    const order = await recipe(synapse);
    return { ...order, text: `${order.text} --in ${seconds}s`, delayMs: seconds * 1000 };
  };
}

const locks = (count: number): Recipe =>
  onUsers(
    count,
    count > 1,
    (ids) => `lock ${ids.join(" ")}`,
    (synapse, user) => flagged(synapse, user, "locked"),
  );

const deactivations = (count: number): Recipe =>
  onUsers(
    count,
    true,
    (ids) => `deactivate ${ids.join(" ")} --erase`,
    (synapse, user) => flagged(synapse, user, "erased"),
  );

const passwords = (count: number): Recipe =>
  onUsers(
    count,
    true,
    (ids) => `user reset-password ${ids.join(" ")}`,
    (_, user) => passwordChanged(user),
  );

const deleteRoom: Recipe = async (synapse) => {
  const roomId = await (await newUser(synapse)).createRoom();
  const subject = { mark: roomId, applied: async () => !(await synapse.room(roomId)) };
  return { text: `room delete ${roomId}`, needsApproval: true, subjects: [subject] };
};

export const RECIPES = {
  show: async () => ({ text: "user show root", needsApproval: false, subjects: [] }),
  lock: locks(1),
  bulkLock: locks(12),
  scheduledLock: scheduled(locks(1)),
  deactivate: deactivations(1),
  bulkDeactivate: deactivations(4),
  password: passwords(1),
  bulkPassword: passwords(3),
  scheduledPassword: scheduled(passwords(1)),
  notice: onUsers(1, false, ([id]) => `notice send ${id} Hello`, noticed),
  broadcast: onUsers(2, true, (ids) => `notice broadcast Hello --to ${ids.join(" --to ")}`, noticed),
  deleteRoom,
  scheduledDeleteRoom: scheduled(deleteRoom),
  timedLock: onUsers(
    1,
    false,
    ([id]) => `lock ${id} --for ${DELAY_S}s`,
    (synapse, { userId }) => ({
      mark: userId,
      applied: async (changes) =>
        changes.some(({ reached, text }) => reached && text.includes('"locked":true')) &&
        !(await synapse.user(userId)).locked,
    }),
  ),
  async typedPassword(synapse) {
    const user = await newUser(synapse);
    const typedSecret = `pw${randomBytes(12).toString("hex")}`;
    const subjects = [{ mark: user.userId, applied: () => logsIn(user, typedSecret) }];
    const text = `user reset-password ${user.userId} --password ${typedSecret}`;
    return { text, needsApproval: true, subjects, typedSecret };
  },
  async redact(synapse) {
    const user = await newUser(synapse);
    return { text: `user redact ${user.userId}`, needsApproval: true, subjects: [await spam(synapse, user)] };
  },
  async token({ admin, mas }) {
    // The bot picks the name, so the number of uses is what tells this command's tokens from the others.
    const uses = 1_000_000 + ++serial;
    const applied = async (): Promise<number> => {
      if (mas) return mas.state.registrationTokens.where((token) => token.usage_limit === uses).length;
      const { registration_tokens: tokens } = await admin.get(`${ADMIN}/registration_tokens`);
      return tokens.filter((token: Json) => token.uses_allowed === uses).length;
    };
    const subjects = [{ mark: `"uses_allowed":${uses}`, applied }];
    return { text: `token create --uses ${uses}`, needsApproval: false, subjects };
  },
} satisfies Record<string, Recipe>;

export const EVERY_RECIPE: Recipe[] = Object.values(RECIPES);

/** Its result comes so late that the requester is called. */
export const slowLock: Recipe = scheduled(locks(1), 16);
