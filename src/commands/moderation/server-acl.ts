import { isIP } from "node:net";
import { matchesGlob, serverName } from "../../language/ids.js";
import { argument, type Values, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { collect } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import { identifyRoom } from "../kit/replies/room-names.js";
import { AlreadySo, proposeEach, Unsuited } from "../kit/selection/each.js";
import { defineStep } from "../kit/step.js";
import { namedRooms, roomsFlag } from "./people.js";
import { Itinerary } from "./rooms/itinerary.js";
import { obstacleIn, Survey } from "./rooms/survey.js";
import { enter, type Visit } from "./rooms/visits.js";
import { stateContent } from "./rooms/whereabouts.js";

const ACL = "m.room.server_acl";

/** An ACL takes no notice of ports. */
const hostOf = (name: string): string => name.replace(/:\d+$/, "").toLowerCase();

const hostPattern: ValueType<string> = {
  label: serverName.label,
  parse(typed, now) {
    const [, wildcard = "", name = ""] = /^(\*\.)?(.*)$/s.exec(typed) ?? [];
    return wildcard + hostOf(serverName.parse(name, now));
  },
};

type Acl = Record<string, unknown>;

/** A room without an ACL lets everyone in, while an ACL that allows nobody lets nobody in. */
const aclOf = async (server: Server, roomId: string): Promise<Acl> =>
  (await stateContent(server, roomId, ACL)) ?? { allow: ["*"] };

const entries = (list: unknown): unknown[] => (Array.isArray(list) ? list : []);
const isEntryFor = (host: string) => (entry: unknown) => typeof entry === "string" && entry.toLowerCase() === host;
const lists = (acl: Acl, host: string): boolean => entries(acl.deny).some(isEntryFor(host));

/** What else in an ACL keeps the host out. */
function otherBar(acl: Acl, host: string): string | undefined {
  const covers = (entry: unknown): boolean => typeof entry === "string" && matchesGlob(entry.toLowerCase(), host);
  const pattern = entries(acl.deny).find((entry) => covers(entry) && !isEntryFor(host)(entry));
  if (pattern) return `shut out by the entry ${JSON.stringify(pattern)}`;
  if (acl.allow_ip_literals === false && (isIP(host) || host.startsWith("["))) return "shut out as an IP address";
  return entries(acl.allow).some(covers) ? undefined : "not among the servers that the room allows";
}

type Denying = Visit & { host: string; denied: boolean };

const setDenied: (input: Denying) => Step = defineStep<Denying, boolean>({
  name: "room.server-denied",
  doing: "Editing the server ACL",
  repeatable: true,
  check: ({ roomId }) => `room state ${roomId} --type ${ACL}`,
  describe: ({ host, denied, borrow }) =>
    `${denied ? "Shuts out" : "Lets in"} ${host}${borrow ? ", taking power in the room for a while" : ""}`,
  async run(context, { host, denied, ...visit }) {
    const { server } = context;
    if (lists(await aclOf(server, visit.roomId), host) === denied) return undefined;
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
    read: async ({ server }, { roomId, host }) => lists(await aclOf(server, roomId), host),
    restore: (input, denied) => setDenied({ ...input, denied }),
    isMet: ({ denied }, after) => after === denied,
  },
});

const params = {
  host: argument(hostPattern, "the server's name; *.example.org for all under it"),
  room: roomsFlag("in this room, public or not"),
};

function refuseOwnSide({ args: { host }, server, steward }: Context<Values<typeof params>>): void {
  const covers = (name: string): boolean => matchesGlob(host, hostOf(name));
  const refuse = (whose: string): never => {
    throw new Refusal(`That would shut out ${whose}. A room's ACL goes by the host name, whatever the port.`);
  };
  if (covers(server.serverName)) refuse(`${server.serverName}, this very server`);
  const { operators, accounts } = steward.guarded();
  const insider = [...operators, ...accounts].find((userId) => covers(domainOf(userId)));
  if (insider)
    refuse(`the server of ${insider}, ${operators.includes(insider) ? "an operator" : "an account"} of Steward`);
}

async function publicRooms(server: Server): Promise<Room[]> {
  const rooms = await collect(server.use("roomList").list());
  return rooms.filter(({ joinRule, federates, localMembers }) => joinRule === "public" && federates && localMembers);
}

async function proposeAcl(context: Context<Values<typeof params>>, denied: boolean): Promise<Proposal> {
  const { server } = context;
  const { host } = context.args;
  const named = await namedRooms(context);
  const rooms = named.length > 0 ? named : await publicRooms(server);
  const survey = new Survey(context, server);
  const itinerary = new Itinerary();
  const proposal = await proposeEach<Room>(
    "room",
    {
      found: rooms.map((thing) => ({ thing, server })),
      skipped: [],
      bulk: named.length !== 1,
      basis: named.length === 0 ? "In every public room. For a private one, add --room." : undefined,
    },
    {
      verb: denied ? `Ban ${host} from` : `Unban ${host} in`,
      did: denied ? `Banned ${host} from` : `Unbanned ${host} in`,
      about: [denied && "Nothing more from that server reaches the room. What its users have posted stays."],
      overall: () => itinerary.describe({ named: named.length !== 1 }),
      async skip({ id }) {
        const acl = await aclOf(server, id);
        if (lists(acl, host) !== denied) return false;
        if (denied) throw new AlreadySo("already banned");
        return otherBar(acl, host) ?? "not banned";
      },
      async steps({ id }) {
        const site = await survey.site(id);
        const reach = await survey.reach(site, site.rules.toSet(ACL), named.length > 0);
        const visit = reach.by !== "none" && itinerary.add(server, site, reach);
        if (visit) return [setDenied({ ...visit, host, denied })];
        const { why = "", sentence = "" } = obstacleIn(site, reach) ?? {};
        throw new Unsuited(why, sentence);
      },
    },
    (room) => [identifyRoom(room)],
  );
  return { ...proposal, role: itinerary.role, namesTargets: true };
}

const NOTE =
  "It edits each room's m.room.server_acl and keeps the other entries. Without --room, in every public room.";

export const banServer = change({
  name: "federation ban",
  summary: "Shut another server out of rooms",
  notes: `${NOTE} It refuses this server and an operator's.`,
  risk: "destructive",
  needs: ["roomModeration"],
  params,
  examples: ["federation ban spam.example", "federation ban *.spam.example --room #lobby:example.com"],
  plan(context) {
    refuseOwnSide(context);
    return proposeAcl(context, true);
  },
});

export const unbanServer = change({
  name: "federation unban",
  summary: "Let a server back into rooms",
  notes: NOTE,
  risk: "destructive",
  needs: ["roomModeration"],
  params,
  examples: ["federation unban spam.example"],
  plan: (context) => proposeAcl(context, false),
});
