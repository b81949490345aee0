import type { HandlerContext } from "../../commands/kit/command.js";
import type { Invocation } from "../../commands/kit/invocation.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import { NotFound } from "../../commands/kit/selection/near-matches.js";
import { completeProposal } from "../../commands/reading/complete-proposal.js";
import { settleDoubts } from "../../commands/reading/doubtful-names.js";
import { Refusal } from "../../language/refusal.js";
import type { Action } from "../../store/records.js";
import type { BulkPause } from "../bulk-pause.js";
import type { PlanEnv } from "../env.js";
import { explain, withNextStep } from "../reply/failures.js";
import { type Ending, fail, finish } from "../reply/final-reply.js";
import { laneOf } from "../reply/messages.js";
import { isInterruption, type Work } from "../work-in-hand.js";
import { type Admitted, giveAnswer, giveListing } from "./answers/give-answer.js";
import { offerMatches } from "./answers/offer-matches.js";
import { chooseServer } from "./choose-server.js";
import { contextFor } from "./command-context.js";
import { freeze } from "./freeze-plan.js";
import { offerInRooms } from "./offer-in-rooms.js";
import { offerServerMeant } from "./offer-server-meant.js";
import { PlanningOrder, subjectOf } from "./planning-order.js";
import { type Request, readRequest } from "./request.js";
import { proposeRoutine } from "./routine-proposal.js";
import { clearWords } from "./secret-screen.js";

/** Its answer, its prompt or the result of its one change has yet to reach the room. */
function isUnanswered({ store }: PlanEnv, actionId: number): boolean {
  const action = store.actions.require(actionId);
  if (action.state === "running") return !action.plan?.noun;
  return action.state === "received" || store.outbox.hasUnsent(laneOf(action));
}

async function perform(env: PlanEnv, admitted: Admitted, context: HandlerContext): Promise<void> {
  const { action, invocation } = admitted;
  const { command, args } = invocation;
  if (env.store.actions.require(action.id).state !== "received") return;
  if (args.every) {
    const routine = await proposeRoutine(env, action, invocation, args.every, context);
    return freeze(env, action, invocation, routine);
  }
  if (command.type === "query") return giveAnswer(env, admitted, await command.run(context));
  if (command.type === "list") return giveListing(env, admitted, await command.list(context));
  const proposal = await command.plan(context);
  if ("shown" in proposal) return giveAnswer(env, admitted, proposal.shown);
  return freeze(env, action, invocation, completeProposal(proposal, invocation, context));
}

/** The config may have changed since the command arrived, so it is read afresh. */
function readAgain(env: PlanEnv, { id, createdAt }: Action): { request: Request; invocation: Invocation } {
  const request = env.store.actions.request<Request>(id);
  const invocation = request && readRequest(env, request, createdAt);
  if (!invocation) throw new Refusal("That is no longer a command to this bot. Send it again.");
  if ("refusal" in invocation) throw invocation.refusal;
  return { request, invocation };
}

async function endWithError(env: PlanEnv, action: Action, error: unknown, forRecord: Partial<Ending>): Promise<void> {
  if (error instanceof NotFound) return offerMatches(env, action, error, forRecord);
  const isIdleRun = error instanceof NothingToDo && action.routine !== null;
  if (isIdleRun) finish(env, action.id, { ...forRecord, outcome: "done", note: error.message });
  else fail(env, action.id, withNextStep(explain(env, action.id, error), action), forRecord);
}

/** Takes a received command to its answer, or to its frozen plan. */
export class Dispatcher {
  readonly #order: PlanningOrder;

  constructor(
    private readonly env: PlanEnv,
    work: Work,
    private readonly bulkPause: BulkPause,
  ) {
    this.#order = new PlanningOrder(work);
  }

  async dispatch(actionId: number): Promise<void> {
    const { env } = this;
    const { actions } = env.store;
    let action = actions.require(actionId);
    if (action.state !== "received") return;
    this.bulkPause.request(() => isUnanswered(env, actionId));
    const reads: string[] = [];
    const forRecord: Admitted["forRecord"] = { detail: { reads } };
    try {
      const { request, invocation } = readAgain(env, action);
      const server = chooseServer(env, invocation);
      const target = subjectOf(invocation, server)?.id;
      // A word that may be a secret stays off the record until it has turned out to be a user.
      if (!invocation.doubts.some(({ mayBeSecret }) => mayBeSecret)) forRecord.target = target;
      if (!invocation.command.local) action = actions.update(actionId, { server: server.slug });
      const admitAndPerform = async (): Promise<void> => {
        const context = await contextFor(env, { action, request, invocation, user: action.requester }, reads);
        await settleDoubts(invocation, context);
        if (invocation.doubts.length > 0) clearWords(env, actionId);
        forRecord.target = target;
        const admitted = { action, invocation, server: context.server, forRecord };
        await perform(env, admitted, context).catch((error: unknown) => {
          const refusal = offerInRooms(env, error, invocation.command, request);
          throw offerServerMeant(refusal, invocation, env.servers, action.text);
        });
      };
      if (invocation.command.type === "change") await this.#order.inTurn(action, invocation, server, admitAndPerform);
      else await admitAndPerform();
    } catch (error) {
      if (isInterruption(error)) throw error;
      await endWithError(env, action, error, forRecord);
    }
  }
}
