import { Refusal } from "../../../language/refusal.js";
import { type Diagnosis, firstFault } from "../../../servers/checks/check.js";
import { addressOf } from "../../../servers/fleet/roster.js";
import { change } from "../../kit/command.js";
import { defineStep } from "../../kit/step.js";
import { checkLines, runDiagnostics, verdictOf } from "../diagnose.js";
import { type BoundEntry, commit, describeAddress, entryFor, onEntry, registryChange, showCommand } from "./entry.js";

function accountIfPassed(slug: string, { ok, account, checks }: Diagnosis): string {
  if (ok && account) return account;
  throw new Refusal(
    `${slug} cannot be enabled until its diagnostics pass. ${firstFault(checks)}`,
    `server diagnose ${slug}`,
  );
}

const enableEntry = defineStep<BoundEntry>({
  name: "server.enable",
  doing: "Checking the server",
  repeatable: true,
  check: showCommand,
  async run(context, { slug, address }) {
    const { roster } = context.servers;
    if (roster.applied(slug, context.key)) return;
    const entry = roster.at(slug, address);
    const account = accountIfPassed(slug, await runDiagnostics(context, slug, context.now()));
    commit(context, slug, "server.enabled", () => {
      roster.enable(entry, account);
      return { account };
    });
  },
});

export const enableServer = change({
  ...registryChange,
  name: "server enable",
  summary: "Let commands reach a server",
  notes: "Its diagnostics must pass, both now and when it is approved.",
  examples: ["server enable eu"],
  async plan(context) {
    const { servers, steward, now } = context;
    const entry = entryFor(context, context.args.slug);
    const { slug, serverName } = entry;
    if (entry.status === "active") throw new Refusal(`${slug} is already enabled.`);
    const diagnosis = await runDiagnostics({ servers, record: steward.record }, slug, now);
    const account = accountIfPassed(slug, diagnosis);
    return {
      verb: "Enable",
      did: "Enabled",
      ...onEntry(slug, enableEntry({ slug, address: addressOf(entry) })),
      details: () => [
        ...describeAddress(entry),
        `Steward will act as ${account}. Diagnostics ${verdictOf(diagnosis)}.`,
        ...checkLines(diagnosis.checks.filter(({ warning }) => warning)),
      ],
      after: [`Commands reach it by a user ID on ${serverName}, or with --server ${slug}.`],
    };
  },
});
