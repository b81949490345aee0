import { userWord } from "../../../language/ids.js";
import { count, number } from "../../../render/units.js";
import { rulesOf } from "../../../servers/borrowed-power.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import { defineStep, type StepContext } from "../../kit/step.js";
import { enter, inEachRoom } from "../rooms/visits.js";
import { type Clearing, type Finding, memoOf, readRoom, roomsToClear, type Sweeping } from "./clearing.js";
import type { Post } from "./posts.js";
import { reportSweep } from "./sweep-report.js";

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
  const readable = posts.filter((post) => post.readable);
  const redactions = readable.map((post) => () => moderation.redact(roomId, post.id, reason, key));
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
      const hasWork = found.invitees.length > 0 || found.posts.some(({ readable }) => readable);
      if (visit && hasWork && !context.cancelled()) {
        await enter(context, visit);
        causes.set(roomId, await removeAll(context, found, removed));
        findings.set(roomId, await inspect(context, roomId, input));
      }
      tally.rooms++;
    });
    return input.quiet ? undefined : reportSweep(context, input, { findings, refusals, causes });
  },
});
