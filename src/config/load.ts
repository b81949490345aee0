import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { explainIssues } from "./explain.js";
import { ConfigError, type KeyPath, keyName } from "./problems.js";
import { type Config, type ConfigFile, type Credentials, configSchema } from "./schema.js";
import { readSecretFile, readServerSecret } from "./secret-file.js";
import { configShape, tidy } from "./shape.js";
import { ConfigSource } from "./source.js";
import { resolvePath } from "./text-file.js";

type Environment = Record<string, string | undefined>;

const pathIn = (source: ConfigSource, path: string): string => resolvePath(path, dirname(source.file));

/** `FILE, line 3: key`, to start an error about the file that a key names. */
const label = (source: ConfigSource, key: KeyPath): string => `${source.place(key)} ${keyName(key)}`;

function parse(source: ConfigSource): ConfigFile {
  const shape = configShape();
  const parsed = configSchema.safeParse(tidy(source.read(), shape), { reportInput: true });
  if (!parsed.success) throw source.error(...explainIssues(parsed.error.issues, shape));
  return parsed.data;
}

function checkQuorum({ operators, approvals }: ConfigFile, source: ConfigSource): void {
  const roles = Object.values(operators);
  const slugs = new Set(["main", ...roles.flatMap((operator) => Object.keys(operator.servers))]);
  const needed = approvals.required + (approvals.allowSelf ? 0 : 1);
  for (const slug of slugs) {
    const admins = roles.filter((operator) => (operator.servers[slug] ?? operator.role) === "admin").length;
    if (admins >= needed) continue;
    throw source.error({
      path: [needed === 1 ? "operators" : "approvals"],
      text:
        `approvals.required is ${approvals.required}${approvals.allowSelf ? "" : " and allowSelf is false"}, ` +
        `which needs ${needed} admin${needed === 1 ? "" : "s"} on ${slug}, but operators has ${admins}. ` +
        "Add an admin to operators, or lower the quorum.",
    });
  }
}

function credentialsOf(config: ConfigFile, env: Environment, source: ConfigSource): Credentials {
  const { accessToken, accessTokenFile, login } = config;
  const secretAt = (path: string | undefined, ...key: string[]): string | undefined =>
    path && readSecretFile(pathIn(source, path), label(source, key));
  const given = (["accessToken", "accessTokenFile", "login"] as const).filter((key) => config[key] !== undefined);
  const mistake = (text: string): ConfigError => source.error({ path: given.slice(0, 1), text });
  if (given.length > 1) throw mistake(`keep only one of ${given.join(" and ")}.`);
  if (login) {
    const password = env.STEWARD_PASSWORD || login.password || secretAt(login.passwordFile, "login", "passwordFile");
    if (!password) throw mistake("login needs password, passwordFile or STEWARD_PASSWORD.");
    return { user: login.user, password };
  }
  const token = env.STEWARD_ACCESS_TOKEN?.trim() || accessToken || secretAt(accessTokenFile, "accessTokenFile");
  if (!token) throw mistake("no login. Set accessTokenFile, accessToken, login or STEWARD_ACCESS_TOKEN.");
  if (!/^[\x21-\x7e]+$/.test(token)) {
    throw mistake("the access token holds a space or an odd character. Give the token alone.");
  }
  return { accessToken: token };
}

function masOf({ mas }: ConfigFile, env: Environment, source: ConfigSource): Config["mas"] {
  if (!mas) return undefined;
  const { secretFile, ...client } = mas;
  const secret =
    env.STEWARD_MAS_SECRET?.trim() ||
    (secretFile && readSecretFile(pathIn(source, secretFile), label(source, ["mas", "secretFile"])));
  if (!secret) throw source.error({ path: ["mas"], text: "mas needs secretFile, or STEWARD_MAS_SECRET." });
  return { ...client, secret };
}

function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOTDIR";
  }
}

/** A folder need not exist yet. */
function folderAt(source: ConfigSource, path: string, ...key: string[]): string {
  const folder = pathIn(source, path);
  if (isFile(folder)) throw new ConfigError(`${label(source, key)} ${folder} is a file, or in one. Name a folder.`);
  return folder;
}

/** The folder may be mounted later, and only notices need it. */
function templateFaults(source: ConfigSource, root: string | undefined): Config["faults"] {
  if (!root || existsSync(root)) return [];
  return [
    {
      text: `${label(source, ["templates", "rootDirectory"])} ${root} does not exist`,
      fix: "Create the folder or correct the path. Without that line, the shipped templates are used.",
    },
  ];
}

function monitoringPort({ STEWARD_MONITORING_PORT: text }: Environment): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535) return Number(text);
  throw new ConfigError("STEWARD_MONITORING_PORT must be a port number, from 1 to 65535.");
}

/** Reads and checks the config. Relative paths start at the file. A `ConfigError` names the line and the fix. */
export function loadConfig(path: string, env: Environment = process.env): Config {
  const source = new ConfigSource(resolvePath(path));
  const parsed = parse(source);
  checkQuorum(parsed, source);
  const { accessToken: _token, accessTokenFile: _file, login: _login, formSecretFile, ...config } = parsed;
  const { rootDirectory: typedRoot } = config.templates;
  const rootDirectory = typedRoot && folderAt(source, typedRoot, "templates", "rootDirectory");
  return {
    ...config,
    file: source.file,
    adminUrl: config.adminUrl ?? config.homeserver,
    dataDir: folderAt(source, config.dataDir, "dataDir"),
    templates: { ...config.templates, rootDirectory },
    monitoring: { ...config.monitoring, port: monitoringPort(env) ?? config.monitoring.port },
    credentials: credentialsOf(parsed, env, source),
    mas: masOf(parsed, env, source),
    formSecret:
      formSecretFile &&
      readServerSecret(pathIn(source, formSecretFile), label(source, ["formSecretFile"]), "form_secret"),
    sealKey: env.STEWARD_SEAL_KEY || undefined,
    faults: templateFaults(source, rootDirectory),
  };
}
