/** Power that an action took in rooms goes back before its result, however it ended, or as soon after as it can. */

import pMap from "p-map";
import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { typed } from "../../commands/kit/replies/wording.js";
import { findDefinition } from "../../commands/kit/step.js";
import type { Doc } from "../../render/doc.js";
import { count, few } from "../../render/units.js";
import type { Observer } from "../../servers/calls/http.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { RoomLoan } from "../../store/pipeline/room-loans.js";
import type { Action } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import { explain } from "../reply/failures.js";
import { say } from "../reply/messages.js";
import { isInterruption } from "../work-in-hand.js";
import { recordAnswer, recordCall } from "./call-record.js";
import { isTransient } from "./outage.js";

/** How long a result waits for a server that does not answer. */
const WAITS_MS = [100, 400, 1_500, 3_000, 5_000, 5_000];
const RETRY_EVERY_MS = 15_000;

function recorder(env: RunEnv, action: Action, { server, roomId }: RoomLoan): Observer {
  const aim = { server, target: roomId };
  return {
    sending(call) {
      if (call.method !== "GET") env.store.db.durably(() => recordCall(env, action, aim, call));
    },
    answered({ method }, answer) {
      if (method !== "GET") env.store.db.transaction(() => recordAnswer(env, action, aim, answer));
    },
  };
}

/** Returns why it failed, if it did. */
async function giveBack(env: RunEnv, action: Action, loan: RoomLoan, waits: number[]): Promise<string | undefined> {
  try {
    const server = env.servers.inspect(loan.server).observedBy(recorder(env, action, loan));
    await env.power.giveBack(server, loan, action.id);
    return undefined;
  } catch (error) {
    if (isInterruption(error)) throw error;
    const [wait, ...later] = waits;
    if (!isTransient(error) || wait === undefined) return explain(env, action.id, error).message;
    await env.work.pause(wait);
    return giveBack(env, action, loan, later);
  }
}

function stuckLines(env: RunEnv, loans: readonly RoomLoan[], cause: string | undefined, retrying: boolean): Doc {
  const [first] = loans;
  if (!first) return [];
  const roomIds = loans.map(({ roomId }) => roomId);
  const lead = `❗ Steward could not give back its power in ${count(loans.length, "room")} (${few(roomIds, 3)}): ${cause}`;
  if (retrying) return [`${lead} It keeps trying, and will say when it has.`];
  const look = `room state ${first.roomId} --type m.room.power_levels${elsewhere(env, { slug: first.server })}`;
  return [[`${lead} An admin of the room must see to it: `, typed(look)]];
}

const isOpen = ({ power }: RunEnv, { userId, roomId }: RoomLoan): boolean =>
  power.open().some((loan) => loan.userId === userId && loan.roomId === roomId);

/** Gives back all that the action took. Returns lines for its result if any could not be. */
export async function giveBackAll(env: RunEnv, action: Action, report: (doing: string) => void): Promise<Doc> {
  env.power.stopForking(action.id);
  const loans = env.power.of(action.id);
  if (loans.length === 0) return [];
  report(`Giving back power in ${count(loans.length, "room")}`);
  const waitsUntil = env.now() + WAITS_MS.reduce((sum, wait) => sum + wait);
  const attempt = (loan: RoomLoan): Promise<string | undefined> =>
    giveBack(env, action, loan, env.now() < waitsUntil ? WAITS_MS : []);
  const causes = await pMap(loans, attempt, LOOKUPS);
  return [true, false].flatMap((retrying) => {
    const stuck = loans.filter((loan, i) => causes[i] && isOpen(env, loan) === retrying);
    return stuck[0] ? stuckLines(env, stuck, causes[loans.indexOf(stuck[0])], retrying) : [];
  });
}

/** Call before any run is taken up: the server goes on forking rooms while Steward is down. */
export function recallForks({ store, servers, power }: RunEnv): void {
  const enabled = servers.enabled();
  for (const actionId of store.actions.idsInState("running")) {
    for (const { server, work, checkpoints } of store.targets.withMemo(actionId)) {
      const home = enabled.find(({ slug }) => slug === server);
      if (!home) continue;
      const memo = checkpoints[0]?.memo ?? {};
      const roomIds = work.steps.flatMap((step) => findDefinition(step)?.forked?.(memo) ?? []);
      for (const roomId of roomIds) power.startForking(home, roomId, actionId);
    }
  }
}

/** Goes on trying for the actions that ended with power still taken. */
export function giveBackOverdue(env: RunEnv): void {
  const { store, power } = env;
  env.work.every("give back power", RETRY_EVERY_MS, async () => {
    for (const actionId of new Set(power.open().map((loan) => loan.actionId))) {
      const action = store.actions.require(actionId);
      if (action.state === "running") continue;
      const doc: Doc[number][] = [];
      let settled = 0;
      for (const loan of power.of(actionId)) {
        const cause = await giveBack(env, action, loan, []);
        if (!cause) settled++;
        else if (!isOpen(env, loan)) doc.push(...stuckLines(env, [loan], cause, false));
      }
      if (settled > 0) doc.unshift(`#${actionId}: Steward gave back its power in ${count(settled, "room")}.`);
      if (doc.length > 0) store.db.transaction(() => say(env, action, "progress", doc));
    }
  });
}
