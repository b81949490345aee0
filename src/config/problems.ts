/** Bad usage or config: exit code 2. The message names the cause and the fix. */
export class ConfigError extends Error {}

export type KeyPath = readonly PropertyKey[];

/** What is wrong at one key of the config. The text ends with the fix. */
export interface Mistake {
  path: KeyPath;
  text: string;
}

/** `operators.@bob:example.com.role`. A list's entry goes by the list's name, since its line is given too. */
export const keyName = (path: KeyPath): string => path.filter((key) => typeof key === "string").join(".") || "the file";
