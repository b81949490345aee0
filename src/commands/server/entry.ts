import { flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { word } from "../../language/values.js";
import { type Doc, items, quoted } from "../../render/doc.js";
import { type Address, type Description, type Entry, MAIN } from "../../servers/fleet/roster.js";
import type { Step } from "../../store/records.js";
import type { Context } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import type { StepContext } from "../kit/step.js";
import { baseUrl, clearable, textUpTo } from "./values.js";

/** What the commands that change the registry share. */

/** A step's hold on its server: it runs only if the slug still means what the approvers saw. */
export interface Bound {
  slug: string;
  address: Address;
}

export const optionalFields = {
  mediaUrl: flag(clearable(baseUrl), "where its media worker answers, if it has one", { aliases: ["media-admin-url"] }),
  publicUrl: flag(clearable(baseUrl), "where clients connect, if not at --url"),
  name: flag(textUpTo(200), "a name for people"),
  notes: flag(textUpTo(5000), "anything worth remembering"),
  brand: flag(clearable(word("BRAND")), "the brand of its notice templates"),
};

export const FIELD_NAMES: Record<keyof Description, string> = {
  kind: "Kind",
  serverName: "Server name",
  url: "URL",
  mediaUrl: "Media URL",
  publicUrl: "Public URL",
  name: "Name",
  notes: "Notes",
  brand: "Brand",
};
export const FIELDS = Object.keys(FIELD_NAMES) as (keyof Description)[];

export function fieldText(
  field: keyof Description,
  value: string | null | undefined,
  max = Number.POSITIVE_INFINITY,
): string {
  if (value === null || value === undefined) return "none";
  return field === "name" || field === "notes" ? quoted(value, max) : value;
}

export function fieldLines(description: Description, max?: number): string[] {
  const given = FIELDS.filter((field) => description[field]);
  return given.map((field) => `${FIELD_NAMES[field]}: ${fieldText(field, description[field], max)}`);
}

export const introduce = ({ serverName, kind, url }: Address): Doc => [items([`${serverName} · ${kind} · ${url}`])];

export function plainHttpCaution(url: string): string | false {
  const { protocol, hostname } = new URL(url);
  const stays = /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
  return (
    protocol === "http:" && !stays && "❗ Over http the token travels unencrypted. Use it on a private network only."
  );
}

export function refuseOpenToken({ steward }: Context<unknown>, slug: string): void {
  if (steward.vitals().encrypted) return;
  throw new Refusal(
    `This room is not encrypted, so no token is taken here. Revoke that one. A token goes in on Steward's host: matrix-steward server set-token ${slug}`,
  );
}

/** The entry that a command is to change, if the requester may. */
export function entryFor({ servers, requireRole }: Context<unknown>, slug: string): Entry {
  const entry = servers.roster.require(slug);
  requireRole(MAIN);
  requireRole(slug);
  return entry;
}

/** The registry is Steward's own, so a change to it takes the role both on `main` and on the server concerned. */
export function onEntry(slug: string, step: Step): Pick<Proposal, "object" | "targets" | "governs"> {
  return {
    object: `server ${slug}`,
    governs: [slug],
    targets: [{ kind: "other", id: slug, server: MAIN, steps: [step] }],
  };
}

/** Stores a change together with its audit event, and not a second time after a crash. */
export function commit({ servers, key, record }: StepContext, slug: string, event: string, change: () => object): void {
  servers.roster.once(slug, key, () => record(event, { slug, ...change() }));
}

export const showing = ({ slug }: { slug: string }): string => `server show ${slug}`;
