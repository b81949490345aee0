import { addressOf } from "../../../servers/fleet/roster.js";
import { change } from "../../kit/command.js";
import { defineStep } from "../../kit/step.js";
import { type BoundEntry, commit, describeAddress, entryFor, onEntry, registryChange } from "./entry.js";

const removeEntry = defineStep<BoundEntry>({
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
      details: () => describeAddress(entry),
      warning: "Its entry and its token are forgotten.",
      after: [account !== null && `The token works until it is logged out of ${account}.`],
    };
  },
});
