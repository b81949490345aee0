import type { Values } from "../../language/params.js";
import type { Doc } from "../../render/doc.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import { type Chosen, cautionsOn, Unsuited } from "../kit/selection/each.js";
import { userSelectors } from "../kit/selection/each-user.js";
import { shortfall } from "../kit/shortfall.js";
import { optional } from "../kit/step.js";
import { operatorsCopies, warnOfCopies } from "../media/quarantine/copies.js";
import { quarantineUserMedia } from "../media/quarantine/scope-steps.js";
import { deleteMedia, deleteUploads, fateOfUploads } from "../media/removal/uploads.js";
import { closing, closingCaution, devicesLost, erase } from "../user/lifecycle/deactivate.js";
import { readyForRedaction } from "../user/lifecycle/redaction.js";
import { leftOpen, loopholeIn } from "../user/restraints/loopholes.js";
import { setSuspended } from "../user/restraints/suspension-steps.js";
import { namedRooms, type Person, type Planning, proposeInRooms, roomsFlag, selectPeople, stranger } from "./people.js";
import { Findings, planClearing } from "./posts/clearing-plan.js";
import { quarantinePostedFiles } from "./posts/files.js";
import { sweepPosts } from "./posts/sweep.js";
import type { Site } from "./rooms/survey.js";
import { setBanned } from "./sanction-step.js";
import { planSanction } from "./sanctions.js";

const params = { erase, deleteMedia, room: roomsFlag("also enter this private room"), ...userSelectors };

type Clearing = Awaited<ReturnType<typeof planClearing>>;

/** Why the server cannot take down its own users, as the end of a sentence. A remote user needs none of this. */
export async function lackForLocalTakedown(server: Server): Promise<string | undefined> {
  return (await server.lacks("deactivation")) ?? (await server.lacks("locks"));
}

async function banning(userId: string, planning: Planning, named: string[]): Promise<Step[]> {
  const { input } = await planSanction("ban", userId, planning, { named, everywhere: true, wherePowerful: true });
  return [optional(setBanned({ ...input, banned: true }))];
}

/** A server whose media Steward cannot reach gets the rest of the takedown. */
async function quarantining(server: Server, step: Step): Promise<Step> {
  const lack = await server.lacks("mediaQuarantine");
  return lack ? shortfall({ problem: `Their files were left: quarantine ${lack}` }) : optional(step);
}

/**
 * Someone whom a lock does not stop is suspended as soon as that can hinder nothing, and their rooms are then swept
 * again. Where the server cannot suspend, they are banned.
 */
async function redacting(
  account: Account,
  planning: Planning,
  named: string[],
  { byServer, sweeping }: Clearing,
): Promise<Step[]> {
  const { server } = planning.survey;
  const sweep = optional(sweepPosts(sweeping));
  const loophole = await loopholeIn("lock", account, server);
  if (!loophole) return [...byServer, sweep];
  if (await leftOpen("lock", loophole, server))
    return [...(await banning(account.id, planning, named)), ...byServer, sweep];
  const suspend: Step = { ...optional(setSuspended(account.id, true)), cleanUp: true };
  return [...byServer, optional(sweepPosts({ ...sweeping, quiet: true })), suspend, sweep];
}

const accountsAmong = (chosen: readonly Chosen<Person>[]): Chosen<Account>[] =>
  chosen.flatMap(({ thing: { account }, server }) => (account ? { thing: account, server } : []));

async function outline(chosen: readonly Chosen<Person>[], args: Values<typeof params>): Promise<Doc> {
  const local = accountsAmong(chosen);
  const mixed = local.length > 0 && local.length < chosen.length;
  const files = args.deleteMedia ? "deletes" : "quarantines";
  const lacks = await Promise.all(
    [...new Set(chosen.map(({ server }) => server))].map((server) => server.lacks("mediaQuarantine")),
  );
  return [
    local.length > 0 &&
      `${mixed ? "Local users: locks" : "Locks"} the account, redacts its posts in every room, ${files} its media, then deactivates it.`,
    local.length < chosen.length &&
      `${mixed ? "Remote users: bans" : "Bans"} them from public rooms, quarantines the files of their server that they were first to post, and redacts their posts.`,
    !lacks.every(Boolean) && "Identical files stop too, whoever uploaded them.",
    local.length < chosen.length &&
      (args.erase || args.deleteMedia) &&
      "Only its own server can erase a remote account or delete its files.",
    ...lacks.map((lack) => lack && `❗ Their files stay: quarantine ${lack}`),
    ...(local.length > 0 ? [...(await cautionsOn(closingCaution)(local)), await fateOfUploads(local, args)] : []),
  ];
}

async function copiesStopped(chosen: readonly Chosen<Person>[], operators: readonly string[]): Promise<Doc> {
  const local = accountsAmong(chosen);
  const onServer = (server: Server) => {
    const users = local
      .filter((one) => one.server === server)
      .map(({ thing }) => ({ kind: "user", id: thing.id }) as const);
    return operatorsCopies(server, operators, users);
  };
  const copies = await Promise.all([...new Set(local.map(({ server }) => server))].map(onServer));
  return warnOfCopies(copies.flat());
}

export const takedown = change({
  name: "user takedown",
  aliases: ["takedown"],
  summary: "Stop a spammer, and clear their posts",
  notes:
    "A local user is locked, redacted, quarantined and deactivated. A remote one is banned, quarantined and redacted. " +
    "If a part resists, the rest still happens. Steward takes power where it must, and gives it back. " +
    "Of private rooms it enters those given by --room, and those with no member but the targets.",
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
    const selection = await selectPeople(context);
    const { isProtected, accounts, operators } = steward.guarded();
    const unguarded = selection.found.filter(({ thing }) => !selection.bulk || !(thing.admin || isProtected(thing.id)));
    const targets = new Set([...accounts, ...unguarded.map(({ thing }) => thing.id)]);
    // Invitations can be withdrawn only from inside, and in such a room nobody else's privacy is at stake.
    const mayEnter = ({ id, rules }: Site): boolean =>
      named.includes(id) || rules.members().every((member) => targets.has(member));
    const erases = args.erase && selection.found.some(({ thing }) => thing.account);
    const findings = new Findings();

    return proposeInRooms(context, selection, {
      verb: erases ? "Take down and erase" : "Take down",
      did: erases ? "Took down and erased" : "Took down",
      details: ({ account }, server) => (account ? devicesLost(account, server, now) : []),
      overall: async (chosen) => [
        ...(await outline(chosen, args)),
        ...(await copiesStopped(chosen, operators)),
        ...findings.describe(chosen),
      ],
      warning: "This cannot be undone.",
      async steps(person, planning) {
        const { id: userId, account } = person;
        const { server } = planning.survey;
        const lack = account && (await lackForLocalTakedown(server));
        if (lack) throw new Unsuited("their account is not this server's to close", `user takedown ${lack}`);
        const clearing = await planClearing(person, planning, findings, { thorough: true, takedown: true, mayEnter });
        if (!account) {
          if (clearing.roomCount + named.length === 0) throw stranger(userId, server);
          const { sweeping } = clearing;
          // The files go before the posts: a redaction takes their addresses with it.
          const files = await quarantining(server, quarantinePostedFiles({ userId, seenIn: sweeping.seenIn }));
          return [...(await banning(userId, planning, named)), files, optional(sweepPosts(sweeping))];
        }
        return [
          ...(await readyForRedaction(account, server)),
          ...(await redacting(account, planning, named, clearing)),
          // Also before a deletion: the quarantine reaches identical files, and holds if the deletion fails.
          await quarantining(server, quarantineUserMedia({ userId })),
          ...(await closing(account, server, args.erase)),
          ...(args.deleteMedia ? [optional(deleteUploads({ userId }))] : []),
        ];
      },
    });
  },
});
