/** The fields of a server's entry, as flags and as lines. */
import { flag } from "../../../language/params.js";
import { word } from "../../../language/values.js";
import { quoted } from "../../../render/doc.js";
import type { Description } from "../../../servers/fleet/roster.js";
import { baseUrl, clearable, textUpTo } from "../values.js";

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

function leavesHostInClear(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === "http:" && !/^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
}

export function plainHttpCaution(...urls: readonly (string | null | undefined)[]): string | undefined {
  if (!urls.some((url) => url && leavesHostInClear(url))) return undefined;
  return "❗ Over http the token travels unencrypted. Use it on a private network only.";
}
