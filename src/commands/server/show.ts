import { optionalArgument } from "../../language/params.js";
import { code, facts, items, quoted, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { moment, relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import type { Diagnosis } from "../../servers/checks/check.js";
import type { Registry } from "../../servers/fleet/registry.js";
import { type Description, type Entry, MAIN } from "../../servers/fleet/roster.js";
import { list, listing, query } from "../kit/command.js";
import { FAILED, typed } from "../kit/replies/wording.js";
import { checkLines, slugToRead, verdictOf } from "./diagnose.js";
import { fieldLines } from "./entries/fields.js";
import { slug } from "./values.js";

interface Overview extends Description, Pick<Entry, "slug" | "status" | "account"> {
  createdAt?: number;
  isDefault: boolean;
  hasToken: boolean;
  masUrl: string | undefined;
  diagnosis: Diagnosis | undefined;
  downSince: number | undefined;
}

function overviewOf(servers: Registry, slug: string): Overview {
  const { roster } = servers;
  const { identity, http, mas } = servers.inspect(slug);
  const entry = roster.find(slug);
  const { kind, serverName, publicUrl, ownUserId = null, brand = null } = identity;
  return {
    ...(entry ?? { slug, kind, serverName, url: http.baseUrl, name: null, notes: null, brand, status: "active" }),
    publicUrl: publicUrl === http.baseUrl ? null : publicUrl,
    mediaUrl: identity.mediaUrl ?? null,
    account: ownUserId,
    isDefault: servers.default().slug === slug,
    hasToken: !entry || roster.token(entry) !== undefined,
    masUrl: mas?.url,
    diagnosis: roster.recall(slug, "diagnosis"),
    downSince: roster.recall(slug, "downSince"),
  };
}

function standingOf({ status, isDefault, downSince }: Overview, now: number): string {
  const down = downSince !== undefined && `${FAILED} went down ${relative(downSince, now)}`;
  return facts(status === "active" ? "enabled" : status, isDefault && "default", down);
}

export const listServers = list({
  name: "server list",
  summary: "The servers that Steward manages",
  notes: "The default comes first. Those on which you have no role are left out.",
  local: true,
  examples: ["server list"],
  list({ servers, hasRole, now }) {
    const slugs = [MAIN, ...servers.roster.all().map((entry) => entry.slug)].filter((one) => hasRole(one));
    const rows = slugs.map((one) => overviewOf(servers, one)).sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
    return listing({
      title: "Servers",
      empty: "You have a role on no registered server.",
      rows: fromArray(rows),
      standsFor: ({ slug }) => ({ entry: slug }),
      line: (row) => [
        code(row.slug),
        ` ${facts(row.name && quoted(row.name, 30), row.serverName, row.kind, standingOf(row, now), row.diagnosis?.ok === false && "diagnostics failed")}`,
      ],
      columns: {
        slug: (row) => row.slug,
        name: (row) => row.name,
        kind: (row) => row.kind,
        server_name: (row) => row.serverName,
        url: (row) => row.url,
        public_url: (row) => row.publicUrl ?? row.url,
        status: (row) => row.status,
        default: (row) => row.isDefault,
        account: (row) => row.account,
        brand: (row) => row.brand,
        notes: (row) => row.notes,
        diagnosed_at: (row) => dateCell(row.diagnosis?.at),
        diagnosis_ok: (row) => row.diagnosis?.ok,
        created_at: (row) => dateCell(row.createdAt),
      },
    });
  },
});

export const showServer = query({
  name: "server show",
  aliases: ["server details", "server info"],
  summary: "One server's entry and last diagnostics",
  local: true,
  params: { slug: optionalArgument(slug, "any server, drafts too (default: the default server)") },
  examples: ["server show eu"],
  run(context) {
    const { servers, now } = context;
    const overview = overviewOf(servers, slugToRead(context));
    const { slug, account, hasToken, masUrl, createdAt, diagnosis } = overview;
    const owner = account ? `of ${account}` : "stored, to be checked when enabled";
    return [
      [strong(slug), ` · ${standingOf(overview, now)}`],
      items([
        ...fieldLines(overview, 1400),
        `Token: ${hasToken ? owner : "none"}`,
        masUrl && `MAS: ${masUrl}`,
        createdAt === undefined ? "From Steward's config" : `Added ${moment(createdAt, now)}`,
      ]),
      diagnosis
        ? `Diagnostics ${relative(diagnosis.at, now)}: ${verdictOf(diagnosis)}`
        : ["Not diagnosed yet: ", typed(`server diagnose ${slug}`)],
      ...checkLines(diagnosis?.checks ?? []),
    ];
  },
});
