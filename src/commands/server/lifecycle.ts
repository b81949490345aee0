import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { type Diagnosis, firstFault } from "../../servers/checks/check.js";
import { addressOf, MAIN } from "../../servers/fleet/roster.js";
import { change } from "../kit/command.js";
import { typed } from "../kit/replies/wording.js";
import { defineStep } from "../kit/step.js";
import { checkLines, runDiagnostics, verdictOf } from "./diagnose.js";
import { type Bound, commit, entryFor, introduce, onEntry, showing } from "./entry.js";
import { slug } from "./values.js";

const registryChange = { risk: "destructive", local: true, params: { slug: argument(slug, "the server") } } as const;

function accountIfPassed(slug: string, { ok, account, checks }: Diagnosis): string {
  if (ok && account) return account;
  throw new Refusal(
    `${slug} cannot be enabled until its diagnostics pass. ${firstFault(checks)}`,
    `server diagnose ${slug}`,
  );
}

const enableEntry = defineStep<Bound>({
  name: "server.enable",
  doing: "Checking the server",
  repeatable: true,
  check: showing,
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
        ...introduce(entry),
        `Steward will act as ${account}. Diagnostics ${verdictOf(diagnosis)}.`,
        ...checkLines(diagnosis.checks.filter(({ warning }) => warning)),
      ],
      after: [`Commands reach it by a user ID on ${serverName}, or with --server ${slug}.`],
    };
  },
});

const disableEntry = defineStep<Bound>({
  name: "server.disable",
  doing: "Disabling the server",
  repeatable: true,
  check: showing,
  async run(context, { slug, address }) {
    const { roster } = context.servers;
    commit(context, slug, "server.disabled", () => {
      roster.disable(roster.at(slug, address));
      return address;
    });
  },
});

export const disableServer = change({
  ...registryChange,
  name: "server disable",
  summary: "Stop commands from reaching a server",
  notes: "The entry and its token are kept, and the homeserver itself is not touched.",
  examples: ["server disable eu"],
  plan(context) {
    const entry = entryFor(context, context.args.slug);
    const { slug } = entry;
    if (entry.status !== "active") throw new Refusal(`${slug} is not enabled.`);
    context.servers.roster.requireNotDefault(slug);
    return {
      verb: "Disable",
      did: "Disabled",
      ...onEntry(slug, disableEntry({ slug, address: addressOf(entry) })),
      details: () => introduce(entry),
      warning: "Its running jobs will fail, and so will timed unlocks and other plans that fall due meanwhile.",
      after: [["To use it again: ", typed(`server enable ${slug}`)]],
    };
  },
});

const chooseDefault = defineStep<{ slug: string; address?: Bound["address"] | undefined }>({
  name: "server.set-default",
  doing: "Changing the default",
  repeatable: true,
  check: () => "server list",
  async run(context, { slug, address }) {
    const { roster } = context.servers;
    commit(context, slug, "server.default.changed", () => {
      const before = roster.defaultSlug();
      roster.setDefault(address ? roster.at(slug, address).slug : slug);
      return { before };
    });
  },
});

export const setDefaultServer = change({
  ...registryChange,
  name: "server set-default",
  aliases: ["server default"],
  summary: "Choose where commands go when they name no server",
  examples: ["server set-default eu", "server set-default main"],
  plan({ args: { slug }, servers, requireRole }) {
    const { serverName } = servers.get(slug);
    const former = servers.default();
    if (former.slug === slug) throw new Refusal(`${slug} is already the default.`);
    const governs = [slug, former.slug];
    for (const one of governs) requireRole(one);
    const address = slug === MAIN ? undefined : addressOf(servers.roster.require(slug));
    return {
      verb: "Make",
      did: "Made",
      tail: "the default",
      ...onEntry(slug, chooseDefault({ slug, address })),
      governs,
      warning: `For everyone here, a bare name such as bob will mean @bob:${serverName}, not @bob:${former.serverName}.`,
    };
  },
});

const removeEntry = defineStep<Bound>({
  name: "server.remove",
  doing: "Removing the server",
  repeatable: true,
  check: () => "server list",
  async run(context, { slug, address }) {
    const { roster } = context.servers;
    commit(context, slug, "server.deleted", () => {
      roster.remove(roster.at(slug, address));
      return address;
    });
  },
});

export const removeServer = change({
  ...registryChange,
  name: "server remove",
  aliases: ["server delete"],
  summary: "Forget a disabled server",
  notes: "The homeserver itself is not touched, and the audit record stays.",
  examples: ["server remove eu"],
  plan(context) {
    const entry = entryFor(context, context.args.slug);
    const { slug, account } = entry;
    context.servers.roster.requireRemovable(entry);
    return {
      verb: "Remove",
      did: "Removed",
      ...onEntry(slug, removeEntry({ slug, address: addressOf(entry) })),
      details: () => introduce(entry),
      warning: "Its entry and its token are forgotten.",
      after: [account !== null && `The token works until it is logged out of ${account}.`],
    };
  },
});
