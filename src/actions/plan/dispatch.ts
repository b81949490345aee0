import { setTimeout as sleep } from "node:timers/promises";
import type { Answer, HandlerContext } from "../../commands/kit/command.js";
import { userIdOf } from "../../commands/kit/lookup.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import { namedBy } from "../../commands/kit/referents.js";
import { NotFound } from "../../commands/kit/selection/near-matches.js";
import { nounOf } from "../../commands/kit/vocabulary.js";
import { completeProposal } from "../../commands/reading/complete-proposal.js";
import { settleDoubts } from "../../commands/reading/doubtful-names.js";
import type { Invocation } from "../../commands/reading/interpret.js";
import { offerLocalUser } from "../../commands/reading/mistyped-servers.js";
import { roomRef, type UserRef, userRef } from "../../language/ids.js";
import { Refusal } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import { MIME_TYPES } from "../../render/export.js";
import { fits, renderWhole } from "../../render/text.js";
import type { Server } from "../../servers/server.js";
import type { Action } from "../../store/records.js";
import type { BulkPause } from "../bulk-pause.js";
import type { PlanEnv } from "../env.js";
import { KeyedQueue } from "../keyed-queue.js";
import { explain, withNextStep } from "../reply/failures.js";
import { type Ending, fail, finish } from "../reply/final-reply.js";
import { laneOf } from "../reply/messages.js";
import { ARROWS, legend, react } from "../reply/taps.js";
import { isInterruption, type Work } from "../work-in-hand.js";
import { exportOf, pageOf } from "./answers/listings.js";
import { offerMatches } from "./answers/offer-matches.js";
import { chartOf, pictureOf } from "./answers/pictures.js";
import { usableTaps } from "./answers/usable-taps.js";
import { chooseServer, contextFor } from "./command-context.js";
import { freeze } from "./freeze-plan.js";
import { type Request, read } from "./request.js";
import { proposeRoutine } from "./routine-proposal.js";
import { clearWords } from "./secret-screen.js";

/** How long a change waits for an earlier one that may, or may not, matter to how it is planned. */
const COURTESY_MS = 1_500;

/** The one thing that a command names, as far as can be told without asking the server. */
function subjectOf({ command, args, given }: Invocation, server: Server): { id: string; isRoom: boolean } | undefined {
  const named = Object.entries(command.params).filter(([key]) => given.includes(key));
  const [key, param] =
    named.find(([, { type }]) => type === userRef) ??
    named.find(([, { type, shape }]) => type === roomRef || (shape === "argument" && !type.isSecret)) ??
    [];
  const [value, ...others] = key ? [args[key]].flat() : [];
  if (value === undefined || others.length > 0) return undefined;
  if (param?.type === userRef) return { id: userIdOf(value as UserRef, server), isRoom: false };
  const id = typeof value === "string" ? value : (value as { uri?: string }).uri;
  return id === undefined ? undefined : { id, isRoom: param?.type === roomRef };
}

async function answerOf(
  env: PlanEnv,
  action: Action,
  { command, args }: Invocation,
  server: Server,
  answer: Answer,
): Promise<Ending> {
  const given: Exclude<Answer, Doc> = "doc" in answer ? answer : { doc: answer };
  const outcome = given.failed ? "failed" : "done";
  const about = { ...namedBy(command, args, server), ...given.about };
  const taps = await usableTaps(env, server, given.taps ?? []);
  const doc = [...given.doc, ...legend(env, taps)];
  if (given.chart) return { outcome, doc, about, taps, file: await pictureOf(env, action, given.chart) };
  if (fits(doc)) return { outcome, doc, about, taps };
  const spooled = await env.store.spool.write([renderWhole(doc).body, "\n"]);
  const file = { spooled, name: `${action.command.replaceAll(" ", "-")}-${action.id}.txt`, mimeType: MIME_TYPES.txt };
  return { outcome, doc: ["The answer is too long for a message, so here it is as a file."], file };
}

/** Its answer, its prompt or the result of its one change has yet to reach the room. */
function isUnanswered({ store }: PlanEnv, actionId: number): boolean {
  const action = store.actions.require(actionId);
  if (action.state === "running") return !action.plan?.noun;
  return action.state === "received" || store.outbox.hasUnsent(laneOf(action));
}

/** Takes a received command to its answer, or to its frozen plan. */
export class Dispatcher {
  readonly #queue = new KeyedQueue();

  constructor(
    private readonly env: PlanEnv,
    private readonly work: Work,
    private readonly bulkPause: BulkPause,
  ) {}

  async dispatch(actionId: number): Promise<void> {
    const { env } = this;
    const { actions } = env.store;
    let action = actions.require(actionId);
    if (action.state !== "received") return;
    this.bulkPause.request(() => isUnanswered(env, actionId));
    const reads: string[] = [];
    const about: Partial<Ending> = { detail: { reads } };
    try {
      const request = actions.request<Request>(actionId);
      const invocation = request && read(env, request, action.createdAt);
      if (!invocation) throw new Refusal("That is no longer a command to this bot. Send it again.");
      if ("refusal" in invocation) throw invocation.refusal;
      const server = chooseServer(env, invocation);
      const subject = subjectOf(invocation, server);
      if (!invocation.doubts.some(({ mayBeSecret }) => mayBeSecret)) about.target = subject?.id;
      if (!invocation.command.local) action = actions.update(actionId, { server: server.slug });
      const perform = async (): Promise<void> => {
        const context = await contextFor(env, { action, request, invocation, user: action.requester }, reads);
        await settleDoubts(invocation, context);
        if (invocation.doubts.length > 0) clearWords(env, actionId);
        about.target = subject?.id;
        await this.#perform(action, invocation, context, about).catch((error: unknown) => {
          throw offerLocalUser(error, invocation, env.servers, action.text);
        });
      };
      if (invocation.command.type !== "change") await perform();
      else await this.#inOrder(action, `${server.slug} ${subject?.id ?? nounOf(invocation.command)}`, subject, perform);
    } catch (error) {
      if (isInterruption(error)) throw error;
      if (error instanceof NothingToDo && action.routine !== null) {
        finish(env, actionId, { ...about, outcome: "done", note: error.message });
      } else if (error instanceof NotFound) await offerMatches(env, action, error, about);
      else fail(env, actionId, withNextStep(explain(env, actionId, error), action), about);
    }
  }

  /**
   * Changes to one target are planned in the order typed, and so start in that order. Where it cannot be told yet
   * whether two commands mean the same target (a room has several names), the later one waits only briefly.
   */
  async #inOrder(
    action: Action,
    key: string,
    subject: { isRoom: boolean } | undefined,
    plan: () => Promise<void>,
  ): Promise<void> {
    const briefly = (wait: Promise<void>): Promise<void> =>
      Promise.race([wait, sleep(COURTESY_MS, undefined, { ref: false })]);
    const own = this.#queue.enter(key);
    const rooms = subject?.isRoom ? this.#queue.enter(`${action.server} rooms`) : undefined;
    try {
      await (subject ? own.ready : briefly(own.ready));
      if (rooms) await briefly(rooms.ready);
      await plan();
      rooms?.leave();
      // The next command should be planned against what this one did: `create bob`, then `lock bob`.
      await new Promise(setImmediate);
      await briefly(this.work.ended(`run ${action.id}`));
    } finally {
      own.leave();
      rooms?.leave();
    }
  }

  async #perform(
    action: Action,
    invocation: Invocation,
    context: HandlerContext,
    about: Partial<Ending>,
  ): Promise<void> {
    const { env } = this;
    const { command, args } = invocation;
    if (env.store.actions.require(action.id).state !== "received") return;
    const reply = async (answer: Answer): Promise<void> =>
      void finish(env, action.id, { ...about, ...(await answerOf(env, action, invocation, context.server, answer)) });
    if (args.every)
      return freeze(env, action, invocation, await proposeRoutine(env, action, invocation, args.every, context));
    if (command.type === "query") return reply(await command.run(context));
    if (command.type === "change") {
      const proposal = await command.plan(context);
      if ("shown" in proposal) return reply(proposal.shown);
      return freeze(env, action, invocation, completeProposal(proposal, invocation, context));
    }
    const listing = await command.list(context);
    if (args.chart && listing.bars) return reply(await chartOf(listing, listing.bars, invocation));
    if (args.csv || args.json) {
      finish(env, action.id, {
        ...about,
        outcome: "done",
        ...(await exportOf(env, action, listing, args.csv ? "csv" : "json")),
      });
      return;
    }
    const page = args.page ?? 1;
    const shown = await pageOf(listing, invocation, page);
    if (action.routine !== null && shown.isEmpty) throw new NothingToDo(listing.empty);
    const answer = { doc: shown.doc, about: listing.about, taps: listing.taps ?? [] };
    const ending = await answerOf(env, action, invocation, context.server, answer);
    const pageable = shown.pageable && !ending.file && !action.hidCommand;
    env.store.db.transaction(() => {
      const messageId = finish(env, action.id, { ...about, ...ending, pageable });
      if (messageId === undefined || ending.file) return;
      env.store.cards.addPage(messageId, messageId, {
        rows: shown.rows,
        turnedBy: action.requester,
        queuedAt: env.now(),
      });
      if (!pageable) return;
      env.store.actions.update(action.id, { messageId, page });
      react(env, messageId, [ARROWS.next, ARROWS.previous]);
    });
  }
}
