import { serverName } from "../../../language/ids.js";
import { argument, flag, requiredFlag } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Secret } from "../../../language/secrets/secret.js";
import { oneOf } from "../../../language/values.js";
import { code, items } from "../../../render/doc.js";
import { type Description, MAIN } from "../../../servers/fleet/roster.js";
import { SERVER_KINDS } from "../../../servers/server.js";
import { change } from "../../kit/command.js";
import { typed } from "../../kit/replies/wording.js";
import { defineStep } from "../../kit/step.js";
import { checkLines, runDiagnostics } from "../diagnose.js";
import { baseUrl, masClientId, slug, token } from "../values.js";
import { commit, onEntry, refuseOpenToken, showCommand } from "./entry.js";
import { fieldLines, optionalFields, plainHttpCaution } from "./fields.js";

interface Adding {
  slug: string;
  description: Description;
  token: Secret | undefined;
  mas?: { clientId: string; url: string | undefined } | undefined;
}

const addEntry = defineStep<Adding>({
  name: "server.add",
  doing: "Adding the server",
  repeatable: true,
  check: showCommand,
  async run(context, { slug, description, token, mas }) {
    commit(context, slug, "server.created", () => {
      context.servers.roster.add(slug, description, token?.reveal(), context.now());
      context.servers.roster.remember(slug, "mas", mas);
      return { ...description, mas };
    });
    const enabling = typed(`server enable ${slug}`);
    if (!token) {
      const setToken = code(`matrix-steward server set-token ${slug}${mas ? " --mas-secret-file FILE" : ""}`);
      const onHost = ["Next, on Steward's host: ", setToken];
      return { show: [onHost, ["Then: ", enabling]] };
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
    masClientId: flag(masClientId, "Steward's client in the server's MAS; its secret is given on Steward's host"),
    masUrl: flag(baseUrl, "where MAS's admin API is, if not at MAS's public address"),
  },
  examples: ["server add eu --server-name eu.example.com --url https://matrix.eu.example.com"],
  plan(context) {
    const { slug, token, serverName, url, kind = "synapse" } = context.args;
    const { mediaUrl = null, publicUrl = null, name = null, notes = null, brand = null } = context.args;
    const { masClientId: clientId, masUrl } = context.args;
    if (token) refuseOpenToken(context, slug);
    if (masUrl && !clientId) throw new Refusal("--mas-url needs --mas-client-id.");
    if (clientId && token) throw new Refusal("With --mas-client-id, Steward makes its own token. Leave out --token.");
    const mas = clientId ? { clientId, url: masUrl } : undefined;
    for (const one of [MAIN, slug]) context.requireRole(one);
    const description = { kind, serverName, url, mediaUrl, publicUrl, name, notes, brand };
    context.servers.roster.requireAddable(slug, description);
    return {
      verb: "Add",
      did: "Added",
      tail: "as a draft",
      ...onEntry(slug, addEntry({ slug, description, token, mas })),
      details: () => [
        items([
          ...fieldLines(description),
          `Token: ${token ? "given" : "none yet"}`,
          mas && `MAS: client ${clientId}, at ${masUrl ?? "its public address"}`,
        ]),
        plainHttpCaution(url, mediaUrl, masUrl),
      ],
    };
  },
});
