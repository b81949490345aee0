import { facts, items } from "../../render/doc.js";
import { count, span } from "../../render/units.js";
import type { Server } from "../../servers/server.js";
import { change, query } from "../kit/command.js";
import type { Proposal } from "../kit/proposal.js";
import { typed } from "../kit/replies/wording.js";
import { defineSetting } from "../kit/step.js";

export const status = query({
  name: "background status",
  summary: "The database update that is running",
  needs: ["backgroundUpdates"],
  examples: ["background status"],
  async run({ server }) {
    const { enabled, running } = await server.use("backgroundUpdates").status();
    return [
      enabled
        ? "Background updates are on."
        : ["Background updates are paused. To go on: ", typed("background resume")],
      items(
        running.map(({ name, database, items: done, ms }) =>
          facts(name, running.length > 1 && `database ${database}`, `${count(done, "item")} in ${span(ms)} of work`),
        ),
      ),
      running.length === 0 && "None is running. Synapse does not show those that are waiting.",
    ];
  },
});

const setEnabled = defineSetting<null, boolean>({
  name: "background.enabled",
  describe: (enabled) => `Background updates ${enabled ? "run" : "are paused"}`,
  doing: "Switching background updates",
  check: () => "background status",
  read: (server) => server.use("backgroundUpdates").enabled(),
  write: (server, _, enabled) => server.use("backgroundUpdates").setEnabled(enabled),
});

const switched = ({ slug }: Server, enabled: boolean): Proposal["targets"] => [
  { kind: "other", id: "background updates", server: slug, steps: [setEnabled(null, enabled)] },
];

export const pause = change({
  name: "background pause",
  aliases: ["background disable"],
  summary: "Pause the server's database updates",
  risk: "write",
  needs: ["backgroundUpdates"],
  examples: ["background pause"],
  plan: ({ server }) => ({
    verb: "Pause",
    did: "Paused",
    targets: switched(server, false),
    after: ["They start again when the server restarts."],
  }),
});

export const resume = change({
  name: "background resume",
  aliases: ["background enable"],
  summary: "Let them go on",
  risk: "write",
  needs: ["backgroundUpdates"],
  examples: ["background resume"],
  plan: ({ server }) => ({ verb: "Resume", did: "Resumed", targets: switched(server, true) }),
});
