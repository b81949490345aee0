import pMap from "p-map";
import { ownAsset } from "../../actions/rules/guards.js";
import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { typed } from "../../commands/kit/replies/wording.js";
import { userWord } from "../../language/ids.js";
import { code, type Doc, strong } from "../../render/doc.js";
import { exactSpan } from "../../render/exact.js";
import { count, size } from "../../render/units.js";
import { allRows, LOOKUPS } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { Usage } from "../../servers/synapse/media/usage.js";
import type { WatchEnv } from "../env.js";
import { ALERTS_PER_ROUND, type Alerter, type Watch } from "./alert.js";

export interface UploadLimit {
  size: number;
  within: number;
}

/** It is over once its user has stayed under the limit for a whole window. */
interface Burst {
  userId: string;
  /** Null for a bridge's user, who is remembered only to save asking again. */
  alert: number | null;
  peak: number;
  seenAt: number;
}

interface State {
  startedAt: number;
  bursts: Burst[];
}

async function heavyUploaders(server: Server, since: number, least: number): Promise<Usage[]> {
  const heavy: Usage[] = [];
  for await (const usage of allRows(server.use("mediaUsage").byUser({ since }))) {
    if (usage.bytes < least) break;
    heavy.push(usage);
  }
  return heavy;
}

export function uploadWatch(env: WatchEnv, limit: UploadLimit): Watch<State> {
  const docOf = (server: Server, alert: number, { userId, bytes, files }: Usage): Doc => [
    ["📦 ", strong("Burst of uploads"), ` on ${server.slug} · alert ${alert}`],
    [code(userId), ` uploaded ${size(bytes)} in ${count(files, "file")} within ${exactSpan(limit.within)}.`],
    ["See ", typed(`media list --user ${userWord(userId)}${elsewhere(env, server)}`)],
  ];

  function begin(alerts: Alerter, server: Server, usage: Usage): number {
    const line = `A burst of uploads on ${server.slug}.`;
    return alerts.open({ accounts: [usage.userId], line, doc: (alert) => docOf(server, alert, usage) });
  }

  return {
    name: "uploads",
    taps: [{ key: "☣️", label: "quarantine", verb: "media quarantine" }],
    canTell: async (server) => !(await server.lacks("mediaUsage")),
    async look(server, state) {
      const now = env.now();
      if (!state) return () => ({ startedAt: now, bursts: [] });
      const { startedAt } = state;
      const heavy = await heavyUploaders(server, Math.max(startedAt, now - limit.within), limit.size);
      const lasting = state.bursts.filter(({ seenAt }) => now - seenAt <= limit.within);
      const bursts = new Map(lasting.map((burst) => [burst.userId, burst]));
      const unknown = heavy.filter(({ userId }) => !bursts.has(userId) && !ownAsset(env, { kind: "user", id: userId }));
      const fresh = await pMap(
        unknown.slice(0, ALERTS_PER_ROUND),
        async (usage) => ({ usage, account: await server.use("accounts").find(usage.userId) }),
        LOOKUPS,
      );
      return (alerts) => {
        for (const usage of heavy) {
          const burst = bursts.get(usage.userId);
          if (!burst) continue;
          const peak = Math.max(burst.peak, usage.bytes);
          if (burst.alert !== null && size(peak) !== size(burst.peak))
            alerts.revise(burst.alert, (alert) => docOf(server, alert, usage));
          bursts.set(usage.userId, { ...burst, peak, seenAt: now });
        }
        for (const { usage, account } of fresh) {
          const alert = account?.bridged ? null : begin(alerts, server, usage);
          bursts.set(usage.userId, { userId: usage.userId, alert, peak: usage.bytes, seenAt: now });
        }
        return { startedAt, bursts: [...bursts.values()] };
      };
    },
  };
}
