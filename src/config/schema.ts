import { isIP } from "node:net";
import { z } from "zod";

import { readDuration } from "../time/duration.js";
import { findZone } from "../time/zone.js";
import { readSize } from "../units/size.js";

import { isServerName, patternFault, splitPatterns, userIdFault } from "./user-ids.js";

/** Text that is refused in the words of `fault`, if that finds any. */
function checked(fault: (value: string) => string | undefined, notText?: string): z.ZodString {
  return z.string(notText).superRefine((value, context) => {
    const message = fault(value);
    if (message) context.addIssue({ code: "custom", message });
  });
}

function urlFault(text: string): string | undefined {
  const typed = text.trim();
  const parsed = /^https?:\/\/\S+$/i.test(typed) && URL.canParse(typed) ? new URL(typed) : undefined;
  if (!parsed) return "must be a URL such as https://matrix.example.com, with its https:// or http://";
  const extra = parsed.search || parsed.hash || /\/_(matrix|synapse)\b/.test(parsed.pathname);
  return extra ? `must be the server's address alone, such as ${parsed.origin}` : undefined;
}

function textFault(text: string): string | undefined {
  if (!text) return "must not be empty";
  return /^\$\{\w+\}/.test(text) ? "must be written out: variables are not expanded here" : undefined;
}

function pathFault(text: string): string | undefined {
  if (/\p{Cc}/u.test(text)) return "must not hold a backslash in double quotes. Use single quotes, or /";
  if (/^(\$\{?\w+|%\w+%|~[^/\\])/.test(text)) return "must be written out, or start with ~/: nothing else is expanded";
  return textFault(text);
}

function hostFault(entry: string): string | undefined {
  const [, address = "", bits = "0"] = /^([^/]+)(?:\/(\d+))?$/.exec(entry) ?? [];
  const isRange = isIP(address) !== 0 && Number(bits) <= (isIP(address) === 6 ? 128 : 32);
  if (isRange || isServerName(entry)) return undefined;
  return "must hold hosts, addresses or ranges, such as matrix.internal, 10.0.0.5 or 10.0.0.0/8";
}

const text = checked(textFault);
const path = checked(pathFault);
const url = checked(urlFault).transform((value) => value.trim().replace(/\/+$/, ""));

function duration(fallback: string): z.ZodPrefault<z.ZodType<number, string>> {
  const error = "must be a duration with a unit, such as 10m or 2h";
  return z
    .string(error)
    .transform(readDuration)
    .refine((reading) => !("problem" in reading && reading.problem === "minutes-or-months"), {
      error: "could be minutes or months: write min or mo",
    })
    .transform((reading) => ("ms" in reading ? reading.ms : null))
    .pipe(
      z
        .number(error)
        .positive(error)
        .max(365 * 86_400_000, "must be a year at most"),
    )
    .prefault(fallback);
}

const ZONE_ERROR = "must be UTC or a place, such as Europe/Berlin";
const timezone = checked((name) => (findZone(name) ? undefined : ZONE_ERROR), ZONE_ERROR)
  .transform((name) => findZone(name) ?? name)
  .prefault("UTC");

const grant = z.enum(["viewer", "moderator", "admin", "none"], "must be viewer, moderator, admin or none");
const perServer = z.strictObject(
  { role: grant, servers: z.record(z.string().toLowerCase(), grant).default({}) },
  "must have a role: viewer, moderator or admin",
);
const operator = z.preprocess(
  (value) => (typeof value === "string" ? { role: value.trim().toLowerCase() } : value),
  perServer,
);

const SIZE_ERROR = "must be a size with a unit, such as 500MB or 1GB";
const size = z
  .string(SIZE_ERROR)
  .regex(/[a-z]$/i, SIZE_ERROR)
  .transform(readSize)
  .pipe(z.number(SIZE_ERROR).positive(SIZE_ERROR));

/** A group of keys that `false` turns off, which gives null, and `true` leaves at its defaults. */
function switchable<Keys extends z.ZodRawShape>(keys: Keys) {
  const group = z.strictObject(keys, `must be false, or have the keys ${Object.keys(keys).join(", ")}`);
  const read = (value: unknown): unknown => {
    const word = typeof value === "object" ? "" : String(value).trim();
    if (/^(false|no|off)$/i.test(word)) return null;
    return /^(true|yes|on)$/i.test(word) ? {} : value;
  };
  return z.preprocess(read, group.nullable()).prefault({});
}

const watch = switchable({
  every: duration("1m"),
  signUps: switchable({ count: z.int().min(1).default(20), within: duration("10m") }),
  uploads: switchable({ size: size.prefault("1GB"), within: duration("1h") }),
  admins: z.boolean().default(true),
});

const CLIENT_ID_ERROR = "must be a client_id from MAS's config: 26 letters and digits";

export const configSchema = z.strictObject({
  homeserver: url,
  adminUrl: url.optional(),
  mediaAdminUrl: url.optional(),
  useProxy: z.boolean().default(false),
  kind: z.enum(["synapse", "hammerhead"]).default("synapse"),
  accessToken: text.optional(),
  accessTokenFile: path.optional(),
  login: z.strictObject({ user: text, password: text.optional(), passwordFile: path.optional() }).optional(),
  mas: z
    .strictObject({
      url,
      clientId: z.string(CLIENT_ID_ERROR).regex(/^[0-7][0-9A-Z]{25}$/i, CLIENT_ID_ERROR),
      secretFile: path.optional(),
    })
    .optional(),
  adminRoom: z
    .string('must be a quoted room ID or alias, such as "!abc:example.com"; YAML reads a bare ! or # as markup')
    .regex(/^(![^\s]+|#[^\s:]+:\S+)$/, 'must be a quoted room ID or alias, such as "!abc:example.com"'),
  dataDir: path.default("./data"),
  timezone,
  operators: z.record(checked(userIdFault), operator, 'must give each ID a role, like "@alice:example.com": admin'),
  approvals: z
    .strictObject({
      required: z.int().min(1, "must be at least 1: nothing skips approval").default(1),
      allowSelf: z.boolean().default(true),
      expiresAfter: duration("10m"),
      byReaction: z.boolean().default(true),
    })
    .prefault({}),
  calls: z.boolean().default(true),
  protectedUsers: z
    .array(checked(patternFault, 'must hold IDs in quotes, such as "@bridge_*:example.com"'))
    .transform((entries) => entries.flatMap(splitPatterns))
    .default([]),
  encryption: z.strictObject({ requireCrossSigned: z.boolean().default(false) }).prefault({}),
  limits: z
    .strictObject({
      commandsPerMinute: z.int().min(1).default(600),
      pendingPlans: z.int().min(1).default(50),
      moderatorTargets: z.int().min(1).optional(),
    })
    .prefault({}),
  bulk: z.strictObject({ concurrency: z.int().min(1).max(64).default(32) }).prefault({}),
  reports: z.strictObject({ feed: z.boolean().default(true), pollEvery: duration("30s") }).prefault({}),
  watch,
  templates: z.strictObject({ rootDirectory: path.optional(), defaultBrand: text.default("default") }).prefault({}),
  formSecretFile: path.optional(),
  health: z.strictObject({ checkEvery: duration("1m") }).prefault({}),
  federation: z.strictObject({ allowPrivate: z.array(checked(hostFault)).default([]) }).prefault({}),
  monitoring: z
    .strictObject({ port: z.int().min(1).max(65535).optional(), host: text.default("127.0.0.1") })
    .prefault({}),
  log: z.strictObject({ level: z.enum(["debug", "info", "warn", "error"]).default("info") }).prefault({}),
});

export type ConfigFile = z.output<typeof configSchema>;

export type Credentials = { accessToken: string } | { user: string; password: string };

/** The config with paths made absolute and secrets read. */
export interface Config
  extends Omit<ConfigFile, "accessToken" | "accessTokenFile" | "login" | "formSecretFile" | "mas"> {
  /** Where it was read from. */
  file: string;
  adminUrl: string;
  credentials: Credentials;
  mas: { url: string; clientId: string; secret: string } | undefined;
  formSecret: string | undefined;
  sealKey: string | undefined;
  /** Mistakes that spoil one feature only, so that Steward still starts. Each names its line. */
  faults: { text: string; fix: string }[];
}
