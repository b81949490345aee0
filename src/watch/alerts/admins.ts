import { ownAsset } from "../../actions/rules/guards.js";
import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { typed } from "../../commands/kit/replies/wording.js";
import { userWord } from "../../language/ids.js";
import { code, strong } from "../../render/doc.js";
import { allRows } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { WatchEnv } from "../env.js";
import { ALERTS_PER_ROUND, type Alert, type Watch } from "./alert.js";
import { type OwnCall, ownCalls } from "./own-calls.js";

/** For so long, a call without a clear answer may still take effect. */
const IN_FLIGHT_MS = 10 * 60_000;

interface State {
  known: string[];
  /** The audit row up to which Steward's own calls are accounted for, except those that are `open`. */
  through: number;
  open: number[];
}

/** Sorted, the admins come first also on a server too old to filter by the flag. MAS filters, and sorts slowly. */
async function adminsOf(server: Server): Promise<string[]> {
  const pages = server.use("accounts").list({ admins: true, all: true, sort: server.mas ? undefined : "admin" });
  const admins: string[] = [];
  for await (const { id, admin } of allRows(pages)) {
    if (!admin) break;
    admins.push(id);
  }
  return admins;
}

function alertFor(env: WatchEnv, server: Server, userId: string): Alert {
  return {
    accounts: [userId],
    line: `There is a new server admin on ${server.slug}.`,
    doc: (alert) => [
      ["🔑 ", strong("New server admin"), ` on ${server.slug} · alert ${alert}`],
      [code(userId), " was not made one through Steward."],
      ["An admin can take it back: ", typed(`user demote ${userWord(userId)}${elsewhere(env, server)}`)],
    ],
  };
}

/** Steward's last word on each account's flag. */
function lastCalls({ store }: WatchEnv, server: Server, { through, open }: State): OwnCall[] {
  const after = open.reduce((least, seq) => Math.min(least, seq - 1), through);
  const calls = ownCalls(store.ownChanges.settingAdmin(server.slug, after), server);
  const last = new Map(calls.map((call) => [call.userId, call]));
  return [...last.values()].filter(({ seq }) => seq > through || open.includes(seq));
}

export function adminWatch(env: WatchEnv): Watch<State> {
  return {
    name: "admins",
    canTell: async (server) => !(await server.lacks("adminList")),
    async look(server, state) {
      const through = env.store.audit.head()?.seq ?? 0;
      const admins = await adminsOf(server);
      if (!state) return () => ({ known: admins, through, open: [] });

      // The list shows a call's effect for certain only if that was answered before the list was asked for.
      const isOpen = ({ at, answerSeq, status }: OwnCall): boolean =>
        (answerSeq ?? 0) > through || (!status?.startsWith("2") && env.now() - at < IN_FLIGHT_MS);
      const calls = lastCalls(env, server, state);
      const known = new Set(state.known);
      for (const call of calls) {
        if (call.admin || isOpen(call)) known.add(call.userId);
        else if (call.status?.startsWith("2")) known.delete(call.userId);
      }
      const news = admins.filter((id) => !known.has(id) && !ownAsset(env, { kind: "user", id }));
      const waiting = new Set(news.slice(ALERTS_PER_ROUND));
      const open = calls.filter(isOpen).map(({ seq }) => seq);
      return (alerts) => {
        for (const id of news.slice(0, ALERTS_PER_ROUND)) alerts.open(alertFor(env, server, id));
        return { known: admins.filter((id) => !waiting.has(id)), through, open };
      };
    },
  };
}
