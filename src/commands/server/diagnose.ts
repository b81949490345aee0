import { optionalArgument } from "../../language/params.js";
import { type Doc, strong } from "../../render/doc.js";
import { count } from "../../render/units.js";
import { type Check, type Diagnosis, markOfCheck } from "../../servers/checks/check.js";
import type { Registry } from "../../servers/fleet/registry.js";
import { query } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { FAILED, typed } from "../kit/replies/wording.js";
import { slug } from "./values.js";

export function checkLines(checks: readonly Check[]): Doc {
  return checks.flatMap((check) => [
    `${check.ok ? markOfCheck(check) : FAILED} ${check.text}`,
    (!check.ok || check.warning) && check.fix && `→ ${check.fix}`,
  ]);
}

export function verdictOf({ ok, checks }: Diagnosis): string {
  if (!ok) return "failed";
  const warnings = checks.filter(({ warning }) => warning).length;
  return warnings > 0 ? `passed, with ${count(warnings, "warning")}` : "passed";
}

/** Runs the diagnostics, which also stores them, and puts the run on record. */
export async function runDiagnostics(
  { servers, record }: { servers: Registry; record(event: string, detail: object): void },
  slug: string,
  now: number,
): Promise<Diagnosis> {
  const diagnosis = await servers.diagnose(slug, now);
  record("server.diagnostics.run", { slug, ok: diagnosis.ok, note: diagnosis.checks.find(({ ok }) => !ok)?.text });
  return diagnosis;
}

/** The server that a read is about, which may be a draft or disabled. */
export function slugToRead({ args, server, servers, requireRole }: Context<{ slug: string | undefined }>): string {
  const { slug } = servers.inspect(args.slug ?? server.slug);
  requireRole(slug);
  return slug;
}

export const diagnoseServer = query({
  name: "server diagnose",
  aliases: ["server diagnostics", "server check", "diagnose"],
  summary: "Check a server, and name the fix for each fault",
  notes: "Reachability, kind and version, the admin API, the token and its rights, login, registration and MAS.",
  local: true,
  params: { slug: optionalArgument(slug, "any server, drafts too (default: the default server)") },
  examples: ["server diagnose", "server diagnose eu"],
  async run(context) {
    const { servers, steward, now } = context;
    const slug = slugToRead(context);
    const diagnosis = await runDiagnostics({ servers, record: steward.record }, slug, now);
    const { ok, checks } = diagnosis;
    const idle = (servers.roster.find(slug)?.status ?? "active") !== "active";
    return {
      failed: !ok,
      doc: [
        [strong(slug), ` (${servers.inspect(slug).serverName}): diagnostics ${verdictOf(diagnosis)}`],
        ...checkLines(checks),
        ok && idle && ["To use it: ", typed(`server enable ${slug}`)],
      ],
    };
  },
});
