import pMap from "p-map";
import { ownAsset } from "../../actions/rules/guards.js";
import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { typed } from "../../commands/kit/replies/wording.js";
import { inFull } from "../../commands/kit/selection/user-filters.js";
import { MAX_TARGETS } from "../../language/files/table.js";
import { code, type Doc, numbered, strong } from "../../render/doc.js";
import { count, number } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { WatchEnv } from "../env.js";
import { ALERTS_PER_ROUND, type Alerter, type Rows, type Watch } from "./alert.js";
import { type Cursor, cursorAt, readNew } from "./new-accounts.js";
import { ownCalls } from "./own-calls.js";
import { findWaves, type Surge, type Tide, type WaveLimit } from "./waves.js";

/** How long an account that Steward asked for may take to appear. */
const EXPECTED_MS = 3_600_000;

interface State {
  cursor: Cursor;
  tide: Tide;
  /** The alert of the latest wave. */
  alert?: number | undefined;
  /** The audit row up to which Steward's own creations have been read, and those of them that are yet to appear. */
  through: number;
  expected: [userId: string, askedAt: number][];
}

function docOf(env: WatchEnv, server: Server, alert: number, { shown, total }: Rows): Doc {
  const where = ` on ${server.slug}`;
  const [first = "", another] = shown;
  if (!another) return [["👤 ", strong("New account"), `${where} · alert ${alert}`], [code(first)]];
  const cap = env.policy.settings.limits.moderatorTargets ?? Number.POSITIVE_INFINITY;
  const rest = total - shown.length;
  const canLock = server.offers("locks");
  return [
    ["🌊 ", strong("Sign-up wave"), where],
    `Alert ${alert}: ${count(total, "new account")}`,
    ...shown.map((id, index) => numbered(index + 1, [code(id)])),
    rest > 0 && [`${number(rest)} more: `, typed(`user list --alert ${alert}${elsewhere(env, server)}`)],
    canLock && ["To pick rows, reply ", typed("lock 1-2")],
    canLock && total > cap && "Locking so many takes an admin.",
  ];
}

/** Returns the wave's alert. A wave that outgrows what one plan can hold goes on in another. */
function tell(env: WatchEnv, server: Server, alerts: Alerter, ids: string[], earlier?: number): number | undefined {
  const doc = (alert: number, rows: Rows): Doc => docOf(env, server, alert, rows);
  if (earlier !== undefined && alerts.revise(earlier, doc, ids)) return earlier;
  let alert: number | undefined;
  for (let from = 0; from < ids.length; from += MAX_TARGETS) {
    const accounts = ids.slice(from, from + MAX_TARGETS);
    const line = `${count(accounts.length, "new account")} on ${server.slug}.`;
    alert = alerts.open({ accounts, line, doc });
  }
  return alert;
}

/** With a count of 1 each account is news of its own, unless there is a flood of them. */
function singly(surges: Surge[]): Surge[] {
  const ids = surges.flatMap((surge) => surge.ids);
  return ids.length > ALERTS_PER_ROUND ? [{ isNew: true, ids }] : ids.map((id) => ({ isNew: true, ids: [id] }));
}

export function signUpWatch(env: WatchEnv, limit: WaveLimit): Watch<State> {
  const { audit, ownChanges } = env.store;
  const lastRow = (): number => audit.head()?.seq ?? 0;
  return {
    name: "sign-ups",
    canTell: async (server) => !(await server.lacks("accounts")),
    async look(server, state) {
      const now = env.now();
      if (!state) {
        const first = { through: lastRow(), cursor: await cursorAt(server, now), tide: { latest: [] }, expected: [] };
        return () => first;
      }
      const { fresh, cursor } = await readNew(server, state.cursor, now);
      // A call is on record before it leaves, so whatever of Steward's the list showed is in the record by now.
      const through = lastRow();
      const made = ownCalls(ownChanges.creating(server.slug, state.through), server).filter((call) => call.mayCreate);
      const own = new Map([...state.expected, ...made.map(({ userId, at }) => [userId, at] as const)]);
      const others = fresh.filter(({ id }) => !own.has(id) && !ownAsset(env, { kind: "user", id }));
      for (const { id } of fresh) own.delete(id);
      const expected = [...own].filter(([, askedAt]) => now - askedAt < EXPECTED_MS);

      const accounts = await pMap(others, (row) => inFull(row, server), LOOKUPS);
      const signUps = accounts
        .filter(({ bridged, deactivated }) => !bridged && !deactivated)
        .map(({ id, createdAt }) => ({ id, at: createdAt ?? now }));
      const { tide, surges } = findWaves(state.tide, signUps, limit);
      return (alerts) => {
        let { alert } = state;
        for (const { isNew, ids } of limit.count === 1 ? singly(surges) : surges) {
          alert = tell(env, server, alerts, ids, isNew ? undefined : alert);
        }
        return { cursor, tide, alert, through, expected };
      };
    },
  };
}
