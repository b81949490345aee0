export const RULES = [
  "lost command",
  "second final reply",
  "change without approval",
  "unsafe change made twice",
  "change made again after a restore",
  "reply disagrees with the server",
  "change not on record",
  "routine lost",
  "routine run doubled",
  "routine runs overlap",
  "power left behind",
  "call made twice",
  "call lost",
  "report lost or doubled",
  "broken audit chain",
  "secret exposed",
  "scenario did not run as planned",
] as const;

export interface Violation {
  rule: (typeof RULES)[number];
  detail: string;
  scenario?: string;
}

export type Finding = [rule: Violation["rule"], detail: string];
