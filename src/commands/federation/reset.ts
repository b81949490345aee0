import pMap from "p-map";
import { serverName } from "../../language/ids.js";
import { manyArguments, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { collect, LOOKUPS } from "../../servers/calls/paging.js";
import { change } from "../kit/command.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import { typed } from "../kit/replies/wording.js";
import { defineStep } from "../kit/step.js";
import { requireDestination } from "./destinations.js";

const resetBackoff = defineStep<{ name: string }>({
  name: "federation.reset",
  doing: "Clearing the backoff",
  repeatable: true,
  check: ({ name }) => `federation show ${name}`,
  async run({ server }, { name }) {
    // The server refuses where there is no backoff, as after a first try whose answer was lost.
    if ((await requireDestination(server, name)).nextTryAt !== undefined) await server.use("destinations").reset(name);
    return { show: [["To see how the next try went: ", typed(`federation show ${name}`)]] };
  },
});

export const reset = change({
  name: "federation reset",
  aliases: ["federation reset-connection", "federation retry"],
  summary: "Try a failing server again now",
  risk: "write",
  needs: ["destinations"],
  params: {
    destinations: manyArguments(serverName, "one or more other servers", { required: false }),
    failing: toggle("every server that is failing", { selects: true }),
  },
  examples: ["federation reset matrix.org", "federation reset --failing"],
  async plan({ server, args: { destinations, failing } }) {
    if (failing === destinations.length > 0) throw new Refusal("Name one or more servers, or give --failing.");
    const api = server.use("destinations");
    const names = [...new Set(destinations)];
    const bulk = names.length !== 1;
    const find = async (name: string): Promise<{ name: string; nextTryAt?: number | undefined; unknown?: true }> =>
      bulk ? ((await api.find(name)) ?? { name, unknown: true }) : requireDestination(server, name);
    const found = failing ? await collect(api.list({ failing })) : await pMap(names, find, LOOKUPS);
    const waiting = found.filter(({ nextTryAt }) => nextTryAt !== undefined);
    if (!bulk && waiting.length === 0)
      throw new NothingToDo(`Nothing to do: ${server.slug} is not backing off from ${names[0]}.`);
    return {
      verb: "Clear the backoff for",
      did: "Cleared the backoff for",
      noun: bulk ? "server" : undefined,
      targets: waiting.map(({ name }) => ({
        kind: "other",
        id: name,
        server: server.slug,
        steps: [resetBackoff({ name })],
      })),
      skipped: found
        .filter(({ nextTryAt }) => nextTryAt === undefined)
        .map((row) => ({ id: row.name, why: "unknown" in row ? "unknown" : "no backoff" })),
    };
  },
});
