const SECRET_KEY = /pass(word|phrase)|secret|private|^mac$|token$|(^|_)key$|(push|seal|api)key/i;
const CURSOR_KEY = /^(next|prev|from)_token$|^state_key$/;
const ACCESS_TOKEN = /\b(?:syt|syr|mct|mat|mpt)_[\w-]{16,}/g;
const CONSENT_LINK = /(_matrix\/consent\?\S{0,1000}?h=)[0-9a-f]{64}/g;

/** A copy of JSON data in which every value that a key marks as secret is hidden. */
export function maskSecrets(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(maskSecrets);
  if (typeof value === "string") return value.replace(ACCESS_TOKEN, "[hidden]").replace(CONSENT_LINK, "$1[hidden]");
  if (typeof value !== "object" || value === null) return value;
  if ("toJSON" in value && typeof value.toJSON === "function") return maskSecrets(value.toJSON());
  const hidden = (key: string, inner: unknown): boolean =>
    SECRET_KEY.test(key) && !CURSOR_KEY.test(key) && inner !== null && typeof inner !== "boolean";
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, hidden(key, inner) ? "[hidden]" : maskSecrets(inner)]),
  );
}
