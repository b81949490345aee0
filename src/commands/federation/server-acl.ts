/** Reads and edits a room's server ACL, one entry at a time. The other entries are kept. */
import { isIP } from "node:net";
import { matchesGlob } from "../../language/ids.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import { defineStep } from "../kit/step.js";
import { enter, loansAmong, type Visit } from "../moderation/rooms/visits.js";
import { stateContent } from "../moderation/rooms/whereabouts.js";

export const ACL = "m.room.server_acl";

type Acl = Record<string, unknown>;

/** A room without an ACL lets everyone in, while an ACL that allows nobody lets nobody in. */
export const aclOf = async (server: Server, roomId: string): Promise<Acl> =>
  (await stateContent(server, roomId, ACL)) ?? { allow: ["*"] };

const entries = (list: unknown): unknown[] => (Array.isArray(list) ? list : []);
const isEntryFor = (host: string) => (entry: unknown) => typeof entry === "string" && entry.toLowerCase() === host;
export const deniesByName = (acl: Acl, host: string): boolean => entries(acl.deny).some(isEntryFor(host));

/** What else in an ACL keeps the host out. */
export function otherBar(acl: Acl, host: string): string | undefined {
  const covers = (entry: unknown): boolean => typeof entry === "string" && matchesGlob(entry.toLowerCase(), host);
  const pattern = entries(acl.deny).find((entry) => covers(entry) && !isEntryFor(host)(entry));
  if (pattern) return `shut out by the entry ${JSON.stringify(pattern)}`;
  if (acl.allow_ip_literals === false && (isIP(host) || host.startsWith("["))) return "shut out as an IP address";
  return entries(acl.allow).some(covers) ? undefined : "not among the servers that the room allows";
}

type Denying = Visit & { host: string; denied: boolean };

export const setDenied: (input: Denying) => Step = defineStep<Denying, boolean>({
  name: "room.server-denied",
  aspect: "bans",
  doing: "Editing the server ACL",
  repeatable: true,
  check: ({ roomId }) => `room state ${roomId} --type ${ACL}`,
  describe: ({ host, denied }) => `${host} is ${denied ? "banned" : "not banned"}`,
  takesPowerIn: (visit) => loansAmong([visit]),
  async run(context, { host, denied, ...visit }) {
    const { server } = context;
    if (deniesByName(await aclOf(server, visit.roomId), host) === denied) return undefined;
    await enter(context, visit);
    // Read again, as entering takes a while.
    const acl = await aclOf(server, visit.roomId);
    const others = entries(acl.deny).filter((entry) => !isEntryFor(host)(entry));
    await server
      .use("roomModeration")
      .setState(visit.roomId, ACL, { ...acl, deny: denied ? [...others, host] : others });
    const bar = denied ? undefined : otherBar(acl, host);
    return { problem: bar && `${host} is still ${bar}.` };
  },
  reversible: {
    read: async ({ server }, { roomId, host }) => deniesByName(await aclOf(server, roomId), host),
    restore: (input, denied) => setDenied({ ...input, denied }),
    isMet: ({ denied }, after) => after === denied,
  },
});
