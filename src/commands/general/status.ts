import { facts, items, strong } from "../../render/doc.js";
import { age, number, size, span } from "../../render/units.js";
import { ServerError } from "../../servers/errors.js";
import { masFault } from "../../servers/mas/check.js";
import type { Server } from "../../servers/server.js";
import { query } from "../kit/command.js";
import { FAILED } from "../kit/replies/wording.js";
import { inTime, PATIENCE_MS } from "../kit/unless-slow.js";
import { checkClock } from "./clock.js";

async function troubleWithMas({ mas }: Server): Promise<string | undefined> {
  if (!mas) return undefined;
  const fault = masFault(mas).then((check) => check?.text);
  return inTime(fault, `MAS gives no answer in ${span(PATIENCE_MS)}.`);
}

/** A dead server must not hold up the news about the others. */
async function describeServer(server: Server): Promise<string> {
  const name = `${server.slug} (${server.serverName})`;
  try {
    const [profile, trouble] = await Promise.all([
      inTime(server.profile({ fresh: true }), undefined),
      troubleWithMas(server),
    ]);
    if (!profile) return `${FAILED} ${name}: no answer in ${span(PATIENCE_MS)}`;
    const software = `${server.product} ${profile.version}`;
    if (trouble) return `${FAILED} ${name}: ${software}. ${trouble}`;
    return `✔ ${name}: ${software}${profile.mas ? " with MAS" : ""}`;
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return `${FAILED} ${name}: ${error.message}`;
  }
}

export const status = query({
  name: "status",
  aliases: ["ping"],
  summary: "How Steward and its servers are doing",
  local: true,
  examples: ["status"],
  async run({ steward, servers, settings, now, role, hasRole }) {
    const { startedAt, encrypted, running, scheduled, stuck, lowDisk } = steward.vitals();
    const own = servers.enabled().filter(({ slug }) => hasRole(slug));
    const [states, clocks] = await Promise.all([
      Promise.all(own.map(describeServer)),
      Promise.all(own.map(checkClock)),
    ]);
    return [
      [strong(`Steward ${settings.version}`), ` · up ${age(Math.max(0, now - startedAt))} · your role: ${role}`],
      items(states),
      ...clocks.map((clock) => clock && !clock.ok && `⚠️ ${clock.text}. ${clock.fix}`),
      stuck &&
        `⚠️ Stuck for ${age(Math.max(0, now - stuck.since))}: ${stuck.cause}. Kept to send: ${number(stuck.unsent)}.`,
      lowDisk !== undefined && `⚠️ My disk is nearly full: ${size(lowDisk)} free. Nothing runs once it is full.`,
      facts(`${steward.pending().length} pending`, `${running} running`, `${scheduled} scheduled`),
      encrypted ? "This room is encrypted." : "This room is not encrypted.",
    ];
  },
});

export const version = query({
  name: "version",
  aliases: ["server version"],
  summary: "The versions of Steward and the server",
  examples: ["version"],
  run: async ({ server, settings }) => [`Steward ${settings.version}`, await describeServer(server)],
});
