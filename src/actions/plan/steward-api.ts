import type { RoutineView, StewardApi } from "../../commands/kit/context.js";
import { Refusal } from "../../language/refusal.js";
import type { Pages } from "../../servers/calls/paging.js";
import type { Action, AuditRow, Routine } from "../../store/records.js";
import { dayOf } from "../../store/samples.js";
import { cancel, isPastStopping, obstacleAhead, vote } from "../approve/approvals.js";
import type { PlanEnv } from "../env.js";
import { planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { approversOf } from "../rules/quorum.js";
import { obstacleToRoutine } from "../rules/routines.js";
import { lastUndoable, proposeUndo } from "../rules/undo.js";
import { RecordMask } from "./record-mask.js";

const RUNS_SHOWN = 5;

function bySeq(fetch: (seq: number | undefined, limit: number) => AuditRow[]): Pages<AuditRow> {
  return {
    seekable: false,
    async fetch(cursor, limit) {
      // Lets other work run between the batches of a long export.
      if (cursor !== undefined) await new Promise(setImmediate);
      const rows = fetch(cursor === undefined ? undefined : Number(cursor), limit);
      return { rows, next: rows.length === limit ? String(rows.at(-1)?.seq) : undefined };
    },
  };
}

/** Whatever it gives of the record is masked for `reader`. */
export function stewardApiFor(env: PlanEnv, own: Action, reader: string): StewardApi {
  const mask = new RecordMask(env, reader);
  const { store, policy } = env;
  const { actions, audit } = store;
  /** The command's own number did not exist when it was typed. */
  const other = (id: number): Action => {
    const action = id === own.id ? undefined : actions.get(id);
    if (!action) throw new Refusal(`There is no action #${id}.`, "pending");
    return action;
  };
  const viewOf = (routine: Routine): RoutineView => ({
    routine,
    command: mask.action({ ...actions.require(routine.id), text: routine.terms.command }).text,
    approvers: store.votes.voters(routine.approval),
    runs: actions.runsOf(routine.id, RUNS_SHOWN).map((run) => mask.action(run)),
    obstacle: obstacleToRoutine(env, routine),
  });
  const ballot = own.eventId ?? `action ${own.id}`;
  return {
    approve: (id) => store.db.transaction(() => vote(env, other(id), own.requester, ballot)),
    cancel: (id, reason) => store.db.transaction(() => cancel(env, other(id), own.requester, reason)),
    undo: (id) => proposeUndo(env, other(id), own.requester),
    lastUndoable() {
      const action = lastUndoable(env, own.requester);
      return action && mask.action(action);
    },
    obstacleTo: (id) => obstacleAhead(env, other(id)),
    pending: () =>
      actions
        .inState("pending")
        .map((action) => ({ action: mask.action(action), approvers: approversOf(env, planned(action)) })),
    jobs: () => ({
      seekable: true,
      async fetch(cursor, limit) {
        const offset = Number(cursor ?? 0);
        const rows = actions.jobs(offset, limit + 1).map((job) => mask.action(job));
        return { rows: rows.slice(0, limit), next: rows.length > limit ? String(offset + limit) : undefined };
      },
    }),
    scheduledFor: (server, target) =>
      store.targets
        .claimsOn(server, target)
        .filter(({ state }) => state === "scheduled")
        .map(({ actionId }) => mask.action(actions.require(actionId)))
        .sort((a, b) => (a.dueAt ?? 0) - (b.dueAt ?? 0)),
    action(id) {
      const action = actions.get(id);
      return (
        action && {
          action: mask.action(action),
          approvers: store.votes.voters(id),
          pruned: store.pruning.covers(action),
          pastStopping: isPastStopping(env, action),
          tally: store.targets.tally(id),
          targets: mask.targets(action, store.targets.of(id)),
        }
      );
    },
    outcomes: (filter) => bySeq((before, limit) => mask.rows(audit.outcomes(filter, before, limit))),
    auditOf: (id) => bySeq((after, limit) => mask.rows(audit.ofAction(id, after ?? 0, limit))),
    verify: async () => store.auditCheck.verify(await env.room.recentAuditHeads()),
    record: (event, detail) => void record(env, own, event, { detail }),
    routines: () => store.routines.kept().map(viewOf),
    routine(id) {
      const routine = store.routines.get(id);
      return routine && viewOf(routine);
    },
    samples: (server, since) => store.samples.between(server, dayOf(since), dayOf(env.now())),
    changes: (server, since, until) => store.ownChanges.count(server, since, until),
    alert(id) {
      const alert = store.alerts.get(id);
      return alert && { ...alert, accounts: store.alerts.shownAt(id, own.awaitedSince ?? own.createdAt) };
    },
    vitals: () => ({
      startedAt: env.startedAt,
      encrypted: env.room.encrypted,
      running: actions.idsInState("running").length,
      scheduled: actions.idsInState("scheduled").length,
      stuck: store.outbox.stuck(Date.now()),
      lowDisk: store.lowDisk(),
    }),
    isOwnRoom: (roomId) => roomId === env.room.roomId || store.ownRooms.has(roomId),
    guarded: () => ({
      accounts: [env.room.botId, ...env.servers.ownAccounts()],
      operators: Object.keys(policy.settings.operators).filter((userId) => policy.isOperator(userId)),
      roomId: env.room.roomId,
      isProtected: (userId) => policy.isOperator(userId) || policy.isProtected(userId),
    }),
  };
}
