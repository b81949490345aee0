import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readServerSecret } from "../../src/config/secret-file.js";
import { scratchFolder } from "../support/child.js";

const KEY = "registration_shared_secret";

test.each<[string, Record<string, string>, string?]>([
  ["a file of its own", { "homeserver.yaml": "s#:1\r\n" }],
  ["the one line, pasted", { "homeserver.yaml": `${KEY}: "s#:1"` }],
  ["the last of two settings", { "homeserver.yaml": `${KEY}: old\n#${KEY}: no\n${KEY}: 's#:1' # new` }],
  ["a relative path", { "homeserver.yaml": `a: 1\n${KEY}_path: keys/it`, "keys/it": "s#:1\n" }],
  ["a path inside a container", { "homeserver.yaml": `a: 1\n${KEY}_path: /no-such-mount/it`, it: "s#:1" }],
  ["conf.d", { "homeserver.yaml": `a: 1\n${KEY}: old`, "conf.d/x.yaml": `${KEY}: "s#:1"` }],
  ["the config's folder", { "homeserver.yaml": `a: 1\n${KEY}: "s#:1"`, "log.yaml": "version: 1" }, "."],
])("the shared secret is found in %s", (_, files, named = "homeserver.yaml") => {
  const folder = scratchFolder("secret");
  onTestFinished(folder.remove);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder.path, name)), { recursive: true });
    writeFileSync(join(folder.path, name), text);
  }
  expect(readServerSecret(join(folder.path, named), "The file", KEY)).toBe("s#:1");
});
