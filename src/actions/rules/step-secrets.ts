import { Secret } from "../../language/secrets/secret.js";

const MARK = "$secret";

/** A JSON copy of `value` in which each `Secret` has moved to `secrets`, leaving its index behind. */
export function takeSecrets<T>(value: T, secrets: string[]): T {
  const json = JSON.stringify(value, function (this: Record<string, unknown>, key: string, plain: unknown) {
    const original = this[key];
    return original instanceof Secret ? { [MARK]: secrets.push(original.reveal()) - 1 } : plain;
  });
  return JSON.parse(json);
}

export function restoreSecrets(input: unknown, secrets: readonly string[]): unknown {
  if (secrets.length === 0 || input === undefined) return input;
  return JSON.parse(JSON.stringify(input), (_key, value) => {
    const secret = typeof value?.[MARK] === "number" ? secrets[value[MARK]] : undefined;
    return secret === undefined ? value : new Secret(secret);
  });
}
