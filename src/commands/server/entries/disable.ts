import { Refusal } from "../../../language/refusal.js";
import { addressOf } from "../../../servers/fleet/roster.js";
import { change } from "../../kit/command.js";
import { typed } from "../../kit/replies/wording.js";
import { defineStep } from "../../kit/step.js";
import { type BoundEntry, commit, describeAddress, entryFor, onEntry, registryChange, showCommand } from "./entry.js";

const disableEntry = defineStep<BoundEntry>({
  name: "server.disable",
  doing: "Disabling the server",
  repeatable: true,
  check: showCommand,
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
      details: () => describeAddress(entry),
      warning: "Its running jobs will fail, and so will timed unlocks and other plans that fall due meanwhile.",
      after: [["To use it again: ", typed(`server enable ${slug}`)]],
    };
  },
});
