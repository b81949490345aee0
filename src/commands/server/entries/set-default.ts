import { Refusal } from "../../../language/refusal.js";
import { addressOf, MAIN } from "../../../servers/fleet/roster.js";
import { change } from "../../kit/command.js";
import { defineStep } from "../../kit/step.js";
import { type BoundEntry, commit, onEntry, registryChange } from "./entry.js";

const chooseDefault = defineStep<{ slug: string; address?: BoundEntry["address"] | undefined }>({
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
