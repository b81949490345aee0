/** The user IDs and patterns of a config are held to a form that can match someone. */

const SERVER_NAME = /^(?:\[[0-9a-f:.]+\]|[a-z0-9](?:[a-z0-9._-]*[a-z0-9])?)(?::\d{1,5})?$/i;
const PRINTABLE = /^[!-~]+$/;
/** As bridges' registration files write them. */
const REGEX_SYNTAX = /[\\^$|()[\]{}]|(?:^@?|[_-])\.[*+]/;

export const isServerName = (text: string): boolean => SERVER_NAME.test(text);

/** The ID that the writer most likely meant. */
function mended(typed: string): string {
  const plain = typed.replace(/[^!-~]|[<>"']|https?:\/\/(?:matrix\.to\/#\/)?/g, "").replace(/^@+|[.,;:/]+$/g, "");
  const [, name, domain] = /^([^:@]*)[:@]*(.*)$/.exec(plain) ?? [];
  return `"@${name || "alice"}:${domain || "example.com"}"`;
}

function isWellFormed(id: string): boolean {
  const [, domain = ""] = /^@[^:@"'<>]+:(.*)$/.exec(id) ?? [];
  return PRINTABLE.test(id) && isServerName(domain);
}

/** Why this is not one user's full ID, as the rest of a sentence that starts with its key. */
export function userIdFault(id: string): string | undefined {
  if (/[\s,;]@/.test(id.trim())) return "must be one user ID. Give each its own line";
  if (/[*?]/.test(id)) return "must be one user's ID, not a pattern. Give each operator a line";
  return isWellFormed(id) ? undefined : `must be a full user ID. Write it like ${mended(id)}`;
}

/** The patterns in one entry of `protectedUsers`, which may hold several. */
export const splitPatterns = (entry: string): string[] => entry.split(/[\s,;]+/).filter(Boolean);

function canMatch(pattern: string): boolean {
  const sample = pattern.replace(/^\*/, "@x").replace(/[*?]/g, "x");
  if (pattern.includes(":")) return isWellFormed(sample.replace(/(:.+:)x+$/, "$11"));
  // Without a colon, the last * has to cover it, so only the end of a server name may follow.
  return /\*(?:[a-z0-9?-]*(?:\.[a-z0-9?-]+)+)?$/i.test(pattern) && isWellFormed(`${sample}:x`);
}

/** Why an entry of `protectedUsers` would protect nobody, as the rest of a sentence that starts with its key. */
export function patternFault(entry: string): string | undefined {
  const patterns = splitPatterns(entry);
  if (patterns.some((one) => REGEX_SYNTAX.test(one.replace(/:\[[0-9a-f:.]+\]/i, ":x")))) {
    return 'must use * and ? as its only wildcards, not a regular expression. Write it like "@bridge_*:example.com"';
  }
  const odd = patterns.length === 0 ? entry : patterns.find((one) => !canMatch(one));
  if (odd === undefined) return undefined;
  const isOne = entry.split("@").length <= 2;
  const written = isOne ? entry : odd;
  return `must be a user ID or a pattern for one: “${written}” matches nobody. Write it like ${mended(written)}`;
}
