import { change } from "../../kit/command.js";
import { Unsuited } from "../../kit/selection/each.js";
import { userSelectors } from "../../kit/selection/each-user.js";
import { deleteMedia } from "../../media/removal/uploads.js";
import { devicesLost, erase } from "../../user/lifecycle/deactivate.js";
import {
  namedRooms,
  proposeInRooms,
  reportedInFlag,
  reportedRooms,
  roomsFlag,
  selectPeople,
  unknownRemoteUser,
} from "../people.js";
import { planClearing } from "../posts/clearing-plan.js";
import { FoundPosts } from "../posts/found-posts.js";
import type { Site } from "../rooms/survey.js";
import { copiesStopped, outline } from "./prompt.js";
import { lackForLocalTakedown, localSteps, remoteSteps } from "./steps.js";

const params = {
  erase,
  deleteMedia,
  room: roomsFlag("also enter this private room"),
  reportedIn: reportedInFlag,
  ...userSelectors,
};

export const takedown = change({
  name: "user takedown",
  aliases: ["takedown"],
  summary: "Stop a spammer, and clear their posts",
  notes:
    "A local user is locked, redacted, quarantined and deactivated. A remote one is banned, quarantined and redacted. " +
    "If a part resists, the rest still happens. Steward takes power where it must, and gives it back. " +
    "Of private rooms it enters those given by --room or a report, and those with no member but the targets.",
  risk: "destructive",
  publicReason: true,
  needs: ["accounts", "roomModeration"],
  params,
  examples: [
    "takedown @bad:example.com --reason spam",
    "takedown @spam:elsewhere.org",
    "takedown --match spam* --created-since 2h --erase",
  ],
  async plan(context) {
    const { args, now, steward } = context;
    const named = (await namedRooms(context)).map(({ id }) => id);
    const given = { named, reported: await reportedRooms(context) };
    const selection = await selectPeople(context);
    const { isProtected, accounts, operators } = steward.guarded();
    const unguarded = selection.found.filter(({ thing }) => !selection.bulk || !(thing.admin || isProtected(thing.id)));
    const targets = new Set([...accounts, ...unguarded.map(({ thing }) => thing.id)]);
    // Invitations can be withdrawn only from inside, and in such a room nobody else's privacy is at stake.
    const mayEnter = ({ id, rules }: Site): boolean =>
      named.includes(id) || given.reported.includes(id) || rules.members().every((member) => targets.has(member));
    const erases = args.erase && selection.found.some(({ thing }) => thing.account);
    const found = new FoundPosts();

    return proposeInRooms(context, selection, {
      verb: erases ? "Take down and erase" : "Take down",
      did: erases ? "Took down and erased" : "Took down",
      details: ({ account }, server) => (account ? devicesLost(account, server, now) : []),
      overall: async (chosen) => [
        ...(await outline(chosen, args, given)),
        ...(await copiesStopped(chosen, operators)),
        ...found.describe(chosen),
      ],
      warning: "This cannot be undone.",
      async steps(person, planning) {
        const { id: userId, account } = person;
        const { server } = planning.survey;
        const lack = account && (await lackForLocalTakedown(server));
        if (lack) throw new Unsuited("their account is not this server's to close", `user takedown ${lack}`);
        const clearing = await planClearing(person, planning, found, { thorough: true, takedown: true, mayEnter });
        if (account) return localSteps(account, planning, given, clearing, args);
        if (clearing.roomCount + named.length === 0) throw unknownRemoteUser(userId, server);
        return remoteSteps(userId, planning, given, clearing);
      },
    });
  },
});
