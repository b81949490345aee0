import type { Word } from "../message/words.js";
import { flagName, type Param, type Params } from "../params.js";
import { nearest } from "../refusal.js";

export interface Flag {
  key: string;
  /** As it is typed, without dashes. */
  name: string;
  param: Param<unknown, unknown>;
}

/** For each flag, what other tools and plain English call it. */
const OTHER_NAMES: Record<string, string> = {
  "dry-run": "dry dryrun test simulate preview pretend list-only check what-if",
  erase: "e gdpr",
  password: "p pw pwd pass passwd new-password",
  reason: "why because comment note message",
  for: "duration time timeout temporary until",
  at: "when on schedule",
  in: "delay",
  limit: "l count max top rows",
  match: "regex pattern glob wildcard",
  "display-name": "n name nick nickname",
  "created-since": "since newer-than created-after registered-since",
  "older-than": "before min-days days",
  before: "b d older-than before-days days until before-ts",
  since: "after from days last",
  "larger-than": "size bigger-than min-size over",
  user: "u user-id from by owner",
  room: "r room-id in",
  about: "user-id against",
  email: "mail e-mail address",
  avatar: "picture photo",
  uses: "u use count limit",
  expires: "expiry expire expires-in expiry-time valid-for for ttl",
  admins: "admin",
  admin: "a",
  deactivated: "d deleted disabled",
  all: "a",
  sort: "order order-by sort-by",
  reverse: "desc descending",
  redact: "redact-messages delete-messages remove-messages",
  block: "b ban",
  "no-logout": "keep-devices keep-sessions",
  server: "homeserver hs",
  to: "user users",
  csv: "export",
};
/** Flags whose bare number has its unit in their name, or in their own tool's manual. */
const UNITS: Record<string, string> = { days: "d", "before-days": "d", "min-days": "d", d: "d", size: "KiB" };

const sorted = (name: string): string => [...name].sort().join("");

/** A command's flags, by every name. */
export class Flags {
  static readonly #known = new WeakMap<Params, Flags>();
  readonly all: readonly Flag[];
  readonly #byName = new Map<string, Flag>();

  static of(params: Params): Flags {
    const flags = Flags.#known.get(params) ?? new Flags(params);
    Flags.#known.set(params, flags);
    return flags;
  }

  private constructor(params: Params) {
    const entries = Object.entries(params).filter(([, param]) => param.shape !== "argument");
    this.all = entries.map(([key, param]) => ({ key, name: flagName(key), param }));
    for (const flag of this.all) {
      for (const name of [flag.name, ...(flag.param.aliases ?? [])]) this.#byName.set(name, flag);
    }
  }

  get(name: string | undefined): Flag | undefined {
    return this.#byName.get(name ?? "");
  }

  /** The flag that has this name here, or elsewhere. */
  byMeaning(name: string): Flag | undefined {
    return this.get(name) ?? this.all.find((flag) => OTHER_NAMES[flag.name]?.split(" ").includes(name));
  }

  /** By meaning first, then by spelling. A short word must be all but right. */
  meantBy(name: string): Flag | undefined {
    const names = [...this.#byName.keys()];
    const isShuffled = (known: string): boolean => name.length === 3 && sorted(known) === sorted(name);
    return this.byMeaning(name) ?? this.get(name.length > 3 ? nearest(name, names) : names.find(isShuffled));
  }

  /** The flag that takes a secret, if there is one. */
  secret(): Flag | undefined {
    return this.all.find(({ param }) => param.type.isSecret?.(""));
  }
}

/** For a command that was given what may be a secret, out of place. */
export function whereSecretsGo(flags: Flags): string {
  const name = flags.secret()?.name;
  return name ? `A ${name} goes after --${name}.` : "This command takes no password.";
}

/** A value of the flag `name`, as Steward's own flag takes it. */
export function withUnit(name: string, value: string): string {
  return /^\d+$/.test(value) && Object.hasOwn(UNITS, name) ? value + UNITS[name] : value;
}

/** The name in a word such as `-for` or `--dry-run.`, which looks like a flag and is not one. */
export function dashedName({ text, literal, flag }: Word): string | undefined {
  if (literal || flag || text.length > 60) return undefined;
  return /^[-—–]+([a-z](?:[a-z-]*[a-z])?)(?:=.*|\W*)$/.exec(text.toLowerCase())?.[1];
}
