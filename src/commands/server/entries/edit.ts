import { serverName } from "../../../language/ids.js";
import { argument, flag } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { oneOf } from "../../../language/values.js";
import { code, items } from "../../../render/doc.js";
import type { Registry } from "../../../servers/fleet/registry.js";
import { addressOf, type Description, type Entry, sameAddress } from "../../../servers/fleet/roster.js";
import { SERVER_KINDS } from "../../../servers/server.js";
import { change } from "../../kit/command.js";
import type { Proposal } from "../../kit/proposal.js";
import { joinSentences, typed } from "../../kit/replies/wording.js";
import { defineStep } from "../../kit/step.js";
import { baseUrl, slug } from "../values.js";
import { type BoundEntry, commit, entryFor, onEntry, showCommand } from "./entry.js";
import { FIELD_NAMES, FIELDS, fieldText, optionalFields, plainHttpCaution } from "./fields.js";

const editEntry = defineStep<BoundEntry & { changes: Partial<Description> }>({
  name: "server.edit",
  doing: "Editing the server",
  repeatable: true,
  check: showCommand,
  async run(context, { slug, address, changes }) {
    const { roster } = context.servers;
    commit(context, slug, "server.updated", () => {
      const entry = roster.at(slug, address);
      roster.edit(entry, changes);
      const before = Object.fromEntries(
        FIELDS.filter((field) => field in changes).map((field) => [field, entry[field]]),
      );
      return { before, after: changes, status: roster.require(slug).status };
    });
  },
});

/** What a new address costs, and how to get it back. */
function sideEffectsOf(
  changes: Partial<Description>,
  entry: Entry,
  { roster }: Registry,
): Pick<Proposal, "warning" | "after"> {
  const { slug } = entry;
  const moved = !sameAddress(entry, { ...entry, ...changes });
  const dropsToken = "url" in changes || "mediaUrl" in changes;
  const masClientId = moved ? roster.recall(slug, "mas")?.clientId : undefined;
  const setToken = `matrix-steward server set-token ${slug}${masClientId ? ` --mas-client-id ${masClientId}` : ""}`;
  return {
    warning: joinSentences(
      dropsToken && roster.token(entry) !== undefined && "Its token is dropped.",
      masClientId && "Its MAS client is dropped.",
      moved && entry.status === "active" && "It becomes disabled.",
    ),
    after: [
      dropsToken && ["It has no token now. On Steward's host: ", code(setToken)],
      !dropsToken && masClientId && ["For MAS, on Steward's host: ", code(setToken)],
      moved && ["To use it: ", typed(`server enable ${slug}`)],
    ],
  };
}

export const editServer = change({
  name: "server edit",
  aliases: ["server update"],
  summary: "Change a server's entry",
  notes:
    'Give "" to clear an optional field. A new URL, media URL, kind or server name disables the server, and either URL also drops its token.',
  risk: "destructive",
  local: true,
  params: {
    slug: argument(slug, "the server"),
    serverName: flag(serverName, "the domain in its users' IDs"),
    url: flag(baseUrl, "where Steward reaches its admin API", { aliases: ["admin-url", "internal-url"] }),
    kind: flag(oneOf(SERVER_KINDS), "what it runs"),
    ...optionalFields,
  },
  examples: [
    "server edit eu --name Europe",
    'server edit eu --notes ""',
    "server edit eu --url http://synapse-eu:8008",
  ],
  plan(context) {
    const { args, servers } = context;
    const entry = entryFor(context, args.slug);
    const { slug } = entry;
    const given = FIELDS.filter((field) => args[field] !== undefined);
    if (given.length === 0) throw new Refusal("Say what to change.", "help server edit");
    const fields = given.filter((field) => args[field] !== entry[field]);
    if (fields.length === 0) throw new Refusal(`Nothing to do: ${slug} already has those values.`);
    const changes: Partial<Description> = Object.fromEntries(fields.map((field) => [field, args[field]]));
    servers.roster.requireEditable(entry, changes);
    const describeChange = (field: keyof Description): string =>
      `${FIELD_NAMES[field]}: ${fieldText(field, entry[field])} → ${fieldText(field, changes[field])}`;
    return {
      verb: "Edit",
      did: "Edited",
      ...onEntry(slug, editEntry({ slug, address: addressOf(entry), changes })),
      ...sideEffectsOf(changes, entry, servers),
      details: () => [items(fields.map(describeChange)), plainHttpCaution(changes.url, changes.mediaUrl)],
    };
  },
});
