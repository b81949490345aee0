import { repeatedFlag } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { word } from "../../language/values.js";
import { items } from "../../render/doc.js";
import { changeUsers } from "../kit/selection/each-user.js";
import { defineSetting } from "../kit/step.js";

const MEANINGS: Record<string, string> = {
  msc3881: "switching pushers remotely",
  msc3575: "sliding sync",
  msc4222: "state_after in sync",
};

const setFeature = defineSetting<{ userId: string; feature: string }, boolean>({
  name: "user.feature",
  describe: (on, { feature }) => describe([feature, on]),
  doing: "Switching the feature",
  check: ({ userId }) => `user features ${userId}`,
  read: async (server, { userId, feature }) => (await server.use("features").get(userId))[feature] ?? false,
  write: (server, { userId, feature }, on) => server.use("features").set(userId, feature, on),
});

const describe = ([feature, on]: readonly [string, boolean]): string =>
  `${feature}: ${on ? "on" : "off"}${MEANINGS[feature] ? ` (${MEANINGS[feature]})` : ""}`;

export const features = changeUsers({
  name: "user features",
  summary: "Show or switch experimental features",
  notes: "Without flags it shows them. A feature that the server's config turns on for everyone stays on.",
  risk: "write",
  needs: ["features"],
  params: {
    enable: repeatedFlag(word("FEATURE"), "turn it on, such as msc3881"),
    disable: repeatedFlag(word("FEATURE"), "turn it off"),
  },
  examples: ["user features bob", "user features bob --enable msc3881 --disable msc4222"],
  plan({ args: { enable, disable } }) {
    const asked = [...enable, ...disable].map((name, i) => [name.toLowerCase(), i < enable.length] as const);
    if (asked.length === 0) {
      return {
        show: async ({ id }, server) => [
          `Experimental features of ${id}`,
          items(Object.entries(await server.use("features").get(id)).map(describe)),
        ],
      };
    }
    if (new Map(asked).size < asked.length) throw new Refusal("A feature is named twice. Keep one.");
    const offered = new Map<string, string[]>();
    return {
      verb: "Switch features for",
      did: "Switched features for",
      about: [items(asked.map(describe))],
      after: [items(asked.map(describe))],
      async steps({ id: userId }, server) {
        const known = offered.get(server.slug) ?? Object.keys(await server.use("features").get(userId));
        offered.set(server.slug, known);
        const [stranger] = asked.find(([feature]) => !known.includes(feature)) ?? [];
        if (stranger)
          throw new Refusal(`${shown(stranger)} is not one of ${server.slug}'s features: ${known.join(", ")}.`);
        return asked.map(([feature, on]) => setFeature({ userId, feature }, on));
      },
    };
  },
});
