import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { parseDocument } from "yaml";
import { ConfigError } from "./problems.js";
import { readTextFile } from "./text-file.js";

/** A file that holds one secret and nothing else. `what` names the key or flag that points at it. */
export function readSecretFile(file: string, what: string): string {
  const { text, legacy } = readTextFile(file, what);
  const secret = text.trim();
  if (legacy) throw new ConfigError(`${what} ${file} is not UTF-8 text. Save it again as UTF-8.`);
  if (!secret) throw new ConfigError(`${what} ${file} is empty. Put the secret in it, on one line.`);
  if (secret.includes("\n")) {
    throw new ConfigError(`${what} ${file} has several lines. Name a file that holds only the secret.`);
  }
  return secret;
}

function yamlFilesIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const names = readdirSync(folder).filter((name) => name.endsWith(".yaml"));
  return names.sort().map((name) => join(folder, name));
}

/** A key's value in a server's config. As for Synapse, the last of two equal keys counts. */
function settingIn(file: string, what: string, key: string): string | undefined {
  const document = parseDocument(readTextFile(file, what).text, { uniqueKeys: false, logLevel: "silent" });
  let value: unknown;
  try {
    value = key.split(".").reduce((group, name) => group?.[name], document.toJS());
  } catch {
    return undefined;
  }
  return (typeof value === "string" || typeof value === "number") && value !== "" ? String(value) : undefined;
}

/** The server may run in a container, where the config's folder has another name. */
function locate(path: string, config: string): string {
  const folder = dirname(config);
  const named = resolve(folder, path);
  return [named, join(folder, basename(path))].find(existsSync) ?? named;
}

/**
 * A homeserver's secret: from a file of its own, or from `key` or `key_path` in the server's config, which is only
 * read. A `conf.d` beside that config overrides it, as in the Debian packages.
 */
export function readServerSecret(file: string, what: string, key: string): string {
  const inFolder = yamlFilesIn(file);
  if (inFolder.length === 0) {
    const text = readTextFile(file, what).text.trim();
    const isConfig = text.includes("\n") || /^["{#\s]*[a-z_]+"?:\s/.test(text);
    if (!isConfig) return readSecretFile(file, what);
  }
  const own = inFolder.length > 0 ? inFolder : [file];
  const isMain = inFolder.length > 0 || basename(file) === "homeserver.yaml";
  const overrides = isMain ? yamlFilesIn(join(dirname(own[0] ?? file), "conf.d")) : [];
  for (const config of [...own, ...overrides].reverse()) {
    const path = settingIn(config, what, `${key}_path`);
    if (path) return readSecretFile(locate(path, config), `${key}_path in ${config}:`);
    const secret = settingIn(config, what, key);
    if (secret) return secret;
  }
  throw new ConfigError(
    `${what} ${file} sets neither ${key} nor ${key}_path. ` +
      "Name the file that does, or add one of them to the server's config and restart the server.",
  );
}
