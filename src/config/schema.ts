import parseDuration from "parse-duration";
import { z } from "zod";

const USER_ID = /^@[^\s:]+:\S+$/;

const role = z.enum(["viewer", "moderator", "admin"], "must be viewer, moderator or admin");
const path = z.string().min(1, "must not be empty");
const url = z
  .url({ protocol: /^https?$/, error: "must be a URL such as https://matrix.example.com" })
  .transform((value) => value.trim().replace(/\/+$/, ""));

function duration(fallback: string): z.ZodPrefault<z.ZodType<number, string>> {
  const error = "must be a duration with a unit, such as 10m or 2h";
  return z
    .string(error)
    .transform((text) => (/^(\d+(\.\d+)?\s*[a-z]+\s*)+$/i.test(text) ? parseDuration(text) : null))
    .pipe(
      z
        .number(error)
        .positive(error)
        .max(365 * 86_400_000, "must be a year at most"),
    )
    .prefault(fallback);
}

const perServer = z.strictObject({
  role: role.or(z.literal("none")),
  servers: z.record(z.string(), role.or(z.literal("none"))).default({}),
});
const operator = z.preprocess((value) => (typeof value === "string" ? { role: value } : value), perServer);

export const configSchema = z.strictObject({
  homeserver: url,
  adminUrl: url.optional(),
  kind: z.enum(["synapse", "hammerhead"]).default("synapse"),
  accessToken: path.optional(),
  accessTokenFile: path.optional(),
  login: z.strictObject({ user: path, password: path.optional(), passwordFile: path.optional() }).optional(),
  adminRoom: z
    .string('must be a quoted room ID or alias, such as "!abc:example.com"; YAML reads a bare ! or # as markup')
    .regex(/^(![^\s]+|#[^\s:]+:\S+)$/, 'must be a quoted room ID or alias, such as "!abc:example.com"'),
  dataDir: path.default("./data"),
  operators: z.record(z.string().regex(USER_ID), operator, {
    error: (issue) => (issue.code === "invalid_key" ? "must be a full user ID such as @alice:example.com" : undefined),
  }),
  approvals: z
    .strictObject({
      required: z.int().min(1, "must be at least 1: nothing skips approval").default(1),
      allowSelf: z.boolean().default(true),
      expiresAfter: duration("10m"),
      byReaction: z.boolean().default(true),
    })
    .prefault({}),
  protectedUsers: z
    .array(z.string().regex(/^[@*]/, "must be a user ID or a pattern such as @bridge_*:example.com"))
    .default([]),
  encryption: z.strictObject({ requireCrossSigned: z.boolean().default(false) }).prefault({}),
  limits: z
    .strictObject({ commandsPerMinute: z.int().min(1).default(600), pendingPlans: z.int().min(1).default(50) })
    .prefault({}),
  bulk: z.strictObject({ concurrency: z.int().min(1).max(64).default(32) }).prefault({}),
  reports: z.strictObject({ feed: z.boolean().default(true), pollEvery: duration("30s") }).prefault({}),
  templates: z.strictObject({ rootDirectory: path.optional(), defaultBrand: path.default("default") }).prefault({}),
  formSecretFile: path.optional(),
  health: z.strictObject({ checkEvery: duration("1m") }).prefault({}),
  federation: z.strictObject({ allowPrivate: z.array(path).default([]) }).prefault({}),
  monitoring: z
    .strictObject({ port: z.int().min(1).max(65535).optional(), host: path.default("127.0.0.1") })
    .prefault({}),
  log: z.strictObject({ level: z.enum(["debug", "info", "warn", "error"]).default("info") }).prefault({}),
});

export type ConfigFile = z.output<typeof configSchema>;

export type Credentials = { accessToken: string } | { user: string; password: string };

/** The config with paths made absolute and secrets read. */
export interface Config extends Omit<ConfigFile, "accessToken" | "accessTokenFile" | "login" | "formSecretFile"> {
  adminUrl: string;
  credentials: Credentials;
  formSecret: string | undefined;
  sealKey: string | undefined;
}
