import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseDocument } from "yaml";
import { ConfigError, explainIssues } from "./problems.js";
import { type Config, type ConfigFile, type Credentials, configSchema } from "./schema.js";

type Environment = Record<string, string | undefined>;

/** A text file as editors and shells save it: UTF-8, or UTF-16 as PowerShell writes, with or without a mark. */
function readText(file: string, what: string, fix: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new ConfigError(
      code === "ENOENT" ? `${what} ${file} does not exist. ${fix}` : `${what} ${file} cannot be read: ${message}`,
    );
  }
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  try {
    return new TextDecoder(little ? "utf-16le" : big ? "utf-16be" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new ConfigError(`${what} ${file} is not UTF-8 text. Save it again as UTF-8.`);
  }
}

/** A file that holds one secret. `what` names the key or flag that points at it. */
export function readSecretFile(file: string, what: string): string {
  const secret = readText(file, what, "Check the path.").trim();
  if (!secret) throw new ConfigError(`${what} ${file} is empty. Put the secret in it, on one line.`);
  if (/[\r\n]/.test(secret)) throw new ConfigError(`${what} ${file} has several lines. Keep only the secret in it.`);
  return secret;
}

function parseYaml(text: string, file: string): unknown {
  // Without pretty errors, which quote the line: it may hold a secret.
  const source = text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  const document = parseDocument(source, { prettyErrors: false });
  const [problem] = [...document.errors, ...document.warnings];
  if (!problem) return document.toJS() ?? {};
  const line = source.slice(0, problem.pos[0]).split("\n").length;
  const hint = /["'“”]?[@!#]/.test(source.slice(problem.pos[0], problem.pos[0] + 2))
    ? ' Put IDs in straight double quotes: "@alice:example.com".'
    : "";
  throw new ConfigError(`${file}, line ${line}: ${problem.message}.${hint}`);
}

function checkQuorum({ operators, approvals }: ConfigFile, file: string): void {
  const roles = Object.values(operators);
  const slugs = new Set(["main", ...roles.flatMap((operator) => Object.keys(operator.servers))]);
  const needed = approvals.required + (approvals.allowSelf ? 0 : 1);
  for (const slug of slugs) {
    const admins = roles.filter((operator) => (operator.servers[slug] ?? operator.role) === "admin").length;
    if (admins >= needed) continue;
    throw new ConfigError(
      `${file}: approvals.required is ${approvals.required}${approvals.allowSelf ? "" : " and allowSelf is false"}, ` +
        `which needs ${needed} admin${needed === 1 ? "" : "s"} on ${slug}, but operators has ${admins}. ` +
        "Add an admin to operators, or lower the quorum.",
    );
  }
}

function credentialsOf(config: ConfigFile, env: Environment, file: string): Credentials {
  const { accessToken, accessTokenFile, login } = config;
  const secretAt = (path: string, key: string): string => readSecretFile(resolve(dirname(file), path), key);
  const given = Object.entries({ accessToken, accessTokenFile, login }).filter(([, value]) => value !== undefined);
  if (given.length > 1) throw new ConfigError(`${file}: keep only one of ${given.map(([key]) => key).join(" and ")}.`);
  if (login) {
    const password =
      env.STEWARD_PASSWORD || login.password || (login.passwordFile && secretAt(login.passwordFile, "passwordFile"));
    if (!password) throw new ConfigError(`${file}: login needs password, passwordFile or STEWARD_PASSWORD.`);
    return { user: login.user, password };
  }
  const token =
    env.STEWARD_ACCESS_TOKEN?.trim() ||
    accessToken ||
    (accessTokenFile && secretAt(accessTokenFile, "accessTokenFile"));
  if (!token) {
    throw new ConfigError(`${file}: no login. Set accessTokenFile, accessToken, login or STEWARD_ACCESS_TOKEN.`);
  }
  if (!/^[\x21-\x7e]+$/.test(token)) throw new ConfigError("The access token holds a space or an odd character.");
  return { accessToken: token };
}

function monitoringPort({ STEWARD_MONITORING_PORT: text }: Environment): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535) return Number(text);
  throw new ConfigError("STEWARD_MONITORING_PORT must be a port number, from 1 to 65535.");
}

/** Reads and checks the config. Relative paths start at the file. Throws a `ConfigError` that names the fix. */
export function loadConfig(path: string, env: Environment = process.env): Config {
  const file = resolve(path);
  const text = readText(file, "The config", "Create it with `matrix-steward init`, or name it with --config.");
  const parsed = configSchema.safeParse(parseYaml(text, file), { reportInput: true });
  if (!parsed.success) throw new ConfigError(explainIssues(file, parsed.error.issues));
  checkQuorum(parsed.data, file);
  const { accessToken: _token, accessTokenFile: _file, login: _login, formSecretFile, ...config } = parsed.data;
  const fromFile = (relative: string): string => resolve(dirname(file), relative);
  const { rootDirectory } = config.templates;
  return {
    ...config,
    adminUrl: config.adminUrl ?? config.homeserver,
    dataDir: fromFile(config.dataDir),
    templates: { ...config.templates, rootDirectory: rootDirectory && fromFile(rootDirectory) },
    monitoring: { ...config.monitoring, port: monitoringPort(env) ?? config.monitoring.port },
    credentials: credentialsOf(parsed.data, env, file),
    formSecret: formSecretFile && readSecretFile(fromFile(formSecretFile), "formSecretFile"),
    sealKey: env.STEWARD_SEAL_KEY || undefined,
  };
}
