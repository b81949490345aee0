import { userWord } from "../../../language/ids.js";
import { count, number } from "../../../render/units.js";
import { rulesOf } from "../../../servers/borrowed-power.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import { joinSentences } from "../../kit/replies/wording.js";
import { defineStep, type StepContext, type StepResult } from "../../kit/step.js";
import { enter, inEachRoom } from "../rooms/visits.js";
import {
  amountsOf,
  type Clearing,
  type Finding,
  inWords,
  memoOf,
  readRoom,
  roomsToClear,
  type Sweeping,
} from "./clearing.js";
import { stillListed, whatIsLeft } from "./leftovers.js";
import type { Post } from "./posts.js";

async function openInvitations(server: Server, roomId: string, posts: readonly Post[]): Promise<string[]> {
  const { self } = server.use("roomModeration");
  const invitations = new Set(posts.flatMap(({ id, invitee }) => (invitee && invitee !== self ? id : [])));
  if (invitations.size === 0) return [];
  const members = await server.use("roomState").events(roomId, "m.room.member");
  return members.flatMap(({ id, stateKey }) => (stateKey && invitations.has(id) ? stateKey : []));
}

async function inspect(context: StepContext, roomId: string, clearing: Clearing): Promise<Finding> {
  const posts = await readRoom(context, roomId, clearing);
  const invitees = await openInvitations(context.server, roomId, posts);
  const baseline = memoOf(context).rooms[roomId];
  if (baseline) baseline.invitations ??= invitees.length;
  return { roomId, posts, invitees };
}

/** A 403 may be about one event alone, such as one older than the server lets anyone redact. */
async function mayRedactIn(server: Server, roomId: string): Promise<boolean> {
  const { self } = server.use("roomModeration");
  const rules = await rulesOf(server, roomId);
  return rules.membershipOf(self) === "join" && rules.levelOf(self) >= rules.toRedact();
}

/** One refusal does not stop the rest, unless it says that Steward has no say in the room. Returns the first. */
async function removeAll(context: StepContext, found: Finding, removed: () => void): Promise<string | undefined> {
  const { roomId, posts, invitees } = found;
  const { reason, key } = context;
  const moderation = context.server.use("roomModeration");
  const redactions = posts
    .filter(({ readable }) => readable)
    .map(
      ({ id }) =>
        () =>
          moderation.redact(roomId, id, reason, key),
    );
  const withdrawals = invitees.map((invitee) => () => moderation.sanction(roomId, "kick", invitee, reason));
  let refusal: string | undefined;
  let hasSay: boolean | undefined;
  for (const calls of [withdrawals, redactions]) {
    for (const call of calls) {
      if (context.cancelled()) return refusal;
      try {
        await call();
        removed();
      } catch (error) {
        if (!(error instanceof ServerError && error.fate === "refused")) throw error;
        refusal ??= error.message;
        if (error.status !== 403 || calls !== redactions) continue;
        hasSay ??= await mayRedactIn(context.server, roomId);
        if (!hasSay) break;
      }
    }
  }
  return refusal;
}

function whatWasDone(context: StepContext, findings: readonly Finding[]): Pick<StepResult, "note" | "counts"> {
  const done = { messages: 0, others: 0, invitations: 0 };
  const roomIds: string[] = [];
  for (const { roomId, posts, invitees } of findings) {
    const baseline = memoOf(context).rooms[roomId];
    if (!baseline) continue;
    const now = amountsOf(posts.filter(({ redacted }) => redacted));
    const messages = Math.max(0, now.messages - baseline.redacted.messages);
    const others = Math.max(0, now.others - baseline.redacted.others);
    done.messages += messages;
    done.others += others;
    done.invitations += Math.max(0, (baseline.invitations ?? 0) - invitees.length);
    if (messages + others > 0) roomIds.push(roomId);
  }
  const redacted =
    roomIds.length > 0 ? `Redacted ${inWords(done)} in ${count(roomIds.length, "room")}.` : "0 messages redacted.";
  return {
    note: done.invitations > 0 ? `${redacted} Withdrew ${count(done.invitations, "invitation")}.` : redacted,
    counts: [
      { phrase: "{} redacted", noun: "message", of: done.messages },
      { phrase: "{} redacted", noun: "other event", of: done.others },
      { phrase: "in {}", noun: "room", of: roomIds },
      { phrase: "{} withdrawn", noun: "invitation", of: done.invitations },
    ],
  };
}

async function remarkOn(
  server: Server,
  { rooms, complete }: Sweeping,
  findings: readonly Finding[],
): Promise<string | undefined> {
  const lack = !rooms && !complete && (await server.lacks("memberships"));
  const named = findings.some(({ posts }) => posts.some(({ readable, kind }) => readable && kind === "profile"));
  const remarks = [
    named && "Their name or avatar stays in some rooms' history.",
    lack && `Finding every room that they had left ${lack}`,
  ];
  return joinSentences(...remarks);
}

/** Removes what is left of a user's posts, and reports the whole clearing by what the rooms hold afterwards. */
export const sweepPosts = defineStep<Sweeping>({
  name: "posts.sweep",
  doing: "Clearing their posts",
  repeatable: true,
  stoppable: true,
  check: ({ userId }) => `user redact ${userWord(userId)} --dry-run`,
  async run(context, input) {
    const { server } = context;
    const rooms = await roomsToClear(server, input);
    const visits = new Map(input.visits.map((visit) => [visit.roomId, visit]));
    const findings = new Map<string, Finding>();
    const causes = new Map<string, string | undefined>();
    const tally = { rooms: 0, events: 0 };
    const report = (): void =>
      context.progress(`${number(tally.events)} removed, ${tally.rooms} of ${count(rooms.length, "room")} done`);
    const removed = (): void => {
      tally.events++;
      report();
    };
    const refusals = await inEachRoom(rooms, async ({ roomId }) => {
      report();
      const found = await inspect(context, roomId, input);
      findings.set(roomId, found);
      const visit = visits.get(roomId);
      if (
        visit &&
        (found.invitees.length > 0 || found.posts.some(({ readable }) => readable)) &&
        !context.cancelled()
      ) {
        await enter(context, visit);
        causes.set(roomId, await removeAll(context, found, removed));
        findings.set(roomId, await inspect(context, roomId, input));
      }
      tally.rooms++;
    });
    if (input.quiet) return undefined;

    const all = [...findings.values()];
    const left = whatIsLeft(server, input, all, (id) => refusals.get(id) ?? causes.get(id) ?? memoOf(context).cause);
    const listed = await stillListed(server, all);
    const unread = [...refusals].filter(([roomId]) => !findings.has(roomId));
    const blind = unread[0] && `${count(unread.length, "room")} could not be read (${unread[0].join(": ")})`;
    return {
      ...whatWasDone(context, all),
      remark: await remarkOn(server, input, all),
      problem: joinSentences(left.problem, listed.problem, blind),
      show: [...(left.show ?? []), ...(listed.show ?? [])],
    };
  },
});
