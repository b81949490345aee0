import { change } from "../kit/command.js";
import { defineStep } from "../kit/step.js";
import { serverArgument } from "./values.js";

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
  params: { slug: serverArgument },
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
