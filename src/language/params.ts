/** How one typed word becomes a value. `parse` throws a `Refusal` that says what was expected. */
export interface ValueType<T> {
  /** The placeholder in help, such as `USER`. */
  label: string;
  parse(text: string, now: number): T;
  /** What a text that does not parse may have been meant as. It is offered, never used. */
  mend?(text: string): string | undefined;
  /** Whether the next word on the line is part of the value, as `weeks` is in `2 weeks`. `later` are those after it. */
  continues?(soFar: string, next: string, later?: readonly string[]): boolean;
  /** Whether a word shows by its form, such as a sigil, that it is one of these. */
  isMarked?(text: string): boolean;
  /** A comma can be part of one value, so it does not part several. */
  holdsCommas?: true;
  /** As a flag's value after the arguments, runs on to the next flag without needing quotes. */
  phrase?: true;
  /** Whether the typed text must leave the room and stay out of the record. */
  isSecret?(text: string): boolean;
  /** The value is the slug of the server to use, as if given to `--server`. */
  namesServer?: true;
  /** The server name that the value points at, which picks the server when `--server` is absent. */
  domain?(value: T): string | undefined;
}

export interface Param<T, Need = never> {
  shape: "argument" | "flag" | "toggle";
  type: ValueType<unknown>;
  help: string;
  required: boolean;
  /** Takes every remaining word (an argument) or may be given several times (a flag). */
  many?: boolean;
  /** Takes the rest of the message untouched. */
  rest?: boolean;
  aliases?: readonly string[];
  /** This flag selects the targets, so no argument is expected after it. */
  selects?: true;
  /** The command refuses without this, in words of its own, so a reply supplies it. */
  essential?: true;
  /** Other tools take this secret as a second argument, so a bare word there is refused even if it names a user. */
  misplaced?: true;
  /** A capability that the server must have when this is given. */
  needs?: Need;
  /** Never set: carries the value's type. */
  value?: T;
}

/** Keys are in camel case; `olderThan` is typed `--older-than`. Arguments are taken in the order declared. */
export type Params<Need = unknown> = Record<string, Param<unknown, Need>>;
export type Values<P extends Params> = { [K in keyof P]: P[K] extends Param<infer T, unknown> ? T : never };

interface Extras<Need> {
  aliases?: readonly string[];
  needs?: Need;
  selects?: true;
  essential?: true;
  misplaced?: true;
}

export const flagName = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export function argument<T>(type: ValueType<T>, help: string): Param<T> {
  return { shape: "argument", type, help, required: true };
}

export function optionalArgument<T, const Need = never>(
  type: ValueType<T>,
  help: string,
  extras: Extras<Need> = {},
): Param<T | undefined, NoInfer<Need>> {
  return { shape: "argument", type, help, required: false, ...extras };
}

export function manyArguments<T>(type: ValueType<T>, help: string, { required = true } = {}): Param<T[]> {
  return { shape: "argument", type, help, required, many: true };
}

/** The rest of the message, line breaks and all. Known flags at its very end still count as flags. */
export function freeText<T>(type: ValueType<T>, help: string): Param<T | undefined> {
  return { shape: "argument", type, help, required: false, rest: true };
}

export function flag<T, const Need = never>(
  type: ValueType<T>,
  help: string,
  extras: Extras<Need> = {},
): Param<T | undefined, NoInfer<Need>> {
  return { shape: "flag", type, help, required: false, ...extras };
}

export function requiredFlag<T>(type: ValueType<T>, help: string, extras: Extras<never> = {}): Param<T> {
  return { shape: "flag", type, help, required: true, ...extras };
}

export function repeatedFlag<T, const Need = never>(
  type: ValueType<T>,
  help: string,
  extras: Extras<Need> = {},
): Param<T[], NoInfer<Need>> {
  return { shape: "flag", type, help, required: false, many: true, ...extras };
}

const SWITCH: ValueType<unknown> = { label: "", parse: (text) => text };

export function toggle<const Need = never>(help: string, extras: Extras<Need> = {}): Param<boolean, NoInfer<Need>> {
  return { shape: "toggle", type: SWITCH, help, required: false, ...extras };
}

/** How a parameter is written in a usage line, without brackets. */
export function spelling(key: string, { shape, type, many, rest }: Param<unknown, unknown>): string {
  if (shape === "argument") return many || rest ? `${type.label}…` : type.label;
  return `--${flagName(key)} ${type.label}`.trim();
}
