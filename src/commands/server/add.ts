import { serverName } from "../../language/ids.js";
import { argument, flag, requiredFlag } from "../../language/params.js";
import type { Secret } from "../../language/secret.js";
import { oneOf } from "../../language/values.js";
import { code, items } from "../../render/doc.js";
import { type Description, MAIN } from "../../servers/roster.js";
import { SERVER_KINDS } from "../../servers/server.js";
import { change } from "../kit/command.js";
import { defineStep } from "../kit/step.js";
import { typed } from "../kit/wording.js";
import { checkLines, runDiagnostics } from "./diagnose.js";
import { commit, fieldLines, onEntry, optionalFields, plainHttpCaution, refuseOpenToken, showing } from "./entry.js";
import { baseUrl, slug, token } from "./values.js";

const addEntry = defineStep<{ slug: string; description: Description; token: Secret | undefined }>({
  name: "server.add",
  doing: "Adding the server",
  repeatable: true,
  check: showing,
  async run(context, { slug, description, token }) {
    commit(context, slug, "server.created", () => {
      context.servers.roster.add(slug, description, token?.reveal(), context.now());
      return description;
    });
    const enabling = typed(`server enable ${slug}`);
    if (!token) {
      return {
        show: [
          ["Next, on Steward's host: ", code(`matrix-steward server set-token ${slug}`)],
          ["Then: ", enabling],
        ],
      };
    }
    const { ok, checks } = await runDiagnostics(context, slug, context.now());
    return { show: [...checkLines(checks), [ok ? "Next: " : "When that is mended: ", enabling]] };
  },
});

export const addServer = change({
  name: "server add",
  aliases: ["server create", "server register"],
  summary: "Register another server, as a draft",
  notes: "No command reaches a draft until it is enabled. The slug is for good, because roles refer to it.",
  risk: "destructive",
  local: true,
  params: {
    slug: argument(slug, "its short name, for --server"),
    serverName: requiredFlag(serverName, "the domain in its users' IDs"),
    url: requiredFlag(baseUrl, "where Steward reaches its admin API", { aliases: ["admin-url", "internal-url"] }),
    kind: flag(oneOf(SERVER_KINDS), "what it runs (default: synapse)"),
    ...optionalFields,
    token: flag(token, "an admin's access token; only in an encrypted room", { aliases: ["admin-token"] }),
  },
  examples: ["server add eu --server-name eu.example.com --url https://matrix.eu.example.com"],
  plan(context) {
    const { slug, token, serverName, url, kind = "synapse" } = context.args;
    const { publicUrl = null, name = null, notes = null, brand = null } = context.args;
    if (token) refuseOpenToken(context, slug);
    for (const one of [MAIN, slug]) context.requireRole(one);
    const description = { kind, serverName, url, publicUrl, name, notes, brand };
    context.servers.roster.requireAddable(slug, description);
    return {
      verb: "Add",
      did: "Added",
      tail: "as a draft",
      ...onEntry(slug, addEntry({ slug, description, token })),
      details: () => [
        items([...fieldLines(description), `Token: ${token ? "given" : "none yet"}`]),
        plainHttpCaution(url),
      ],
    };
  },
});
