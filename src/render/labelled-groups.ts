import { few } from "./units.js";

const NAMES_SHOWN = 3;

/** `unknown: @a:x, @b:x`: a line for each label, in the order in which they first occur. */
export function labelledGroups(entries: readonly { label: string; name: string }[]): string[] {
  const groups = new Map<string, string[]>();
  for (const { label, name } of entries) {
    const names = groups.get(label) ?? [];
    names.push(name);
    groups.set(label, names);
  }
  return [...groups].map(([label, names]) => `${label}: ${few(names, NAMES_SHOWN)}`);
}
