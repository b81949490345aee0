import { optionalArgument } from "../../language/params.js";
import { code, strong } from "../../render/doc.js";
import { age, date } from "../../render/units.js";
import { change, query } from "../kit/command.js";
import { defineStep } from "../kit/step.js";
import { slug } from "./values.js";

const params = { slug: optionalArgument({ ...slug, namesServer: true }, "the server, as with --server") };

export const uptime = query({
  name: "server uptime",
  aliases: ["uptime"],
  summary: "How long the server has run, and which build",
  needs: ["uptime"],
  params,
  examples: ["server uptime", "server uptime eu"],
  async run({ server, now }) {
    const { startedAt, build } = await server.use("uptime").read();
    return [
      [strong(server.slug), ` has been up for ${age(Math.max(0, now - startedAt))}, since ${date(startedAt)}.`],
      [`${server.product} `, code(build)],
    ];
  },
});

const reload = defineStep<Record<string, never>>({
  name: "server.reload-config",
  doing: "Reloading the config",
  repeatable: true,
  check: () => undefined,
  run: ({ server }) => server.use("configReload").reload(),
});

export const reloadConfig = change({
  name: "server reload-config",
  summary: "Have the server read its config again",
  notes: "The server answers with its whole config, which is neither shown nor recorded.",
  risk: "destructive",
  needs: ["configReload"],
  params,
  examples: ["server reload-config", "server reload-config eu"],
  plan: ({ server }) => ({
    verb: "Reload",
    did: "Reloaded",
    object: "the config",
    targets: [{ kind: "other", id: "config", server: server.slug, steps: [reload({})] }],
    warning: "Whatever the file holds now takes effect, and caches are cleared.",
    after: ["Some settings, such as cache sizes, need a restart."],
  }),
});
