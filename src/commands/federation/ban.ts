import { matchesGlob, serverName } from "../../language/ids.js";
import { argument, type Values, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { collect } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import { identifyRoom } from "../kit/replies/room-names.js";
import { AlreadySo, proposeEach, Unsuited } from "../kit/selection/each.js";
import { namedRooms, roomsFlag } from "../moderation/people.js";
import { Itinerary } from "../moderation/rooms/itinerary.js";
import { obstacleIn, Survey } from "../moderation/rooms/survey.js";
import { ACL, aclOf, deniesByName, otherBar, setDenied } from "./server-acl.js";

/** An ACL takes no notice of ports. */
const hostOf = (name: string): string => name.replace(/:\d+$/, "").toLowerCase();

const hostPattern: ValueType<string> = {
  label: serverName.label,
  parse(typed, now) {
    const [, wildcard = "", name = ""] = /^(\*\.)?(.*)$/s.exec(typed) ?? [];
    return wildcard + hostOf(serverName.parse(name, now));
  },
};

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
      namesTargets: true,
      overall: () => itinerary.describe({ named: named.length !== 1 }),
      async skip({ id }) {
        const acl = await aclOf(server, id);
        if (deniesByName(acl, host) !== denied) return false;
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
  return { ...proposal, role: itinerary.role };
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
