import { api } from "../../src/commands/api/api.js";
import { generalCommands } from "../../src/commands/general/index.js";
import { change, list, listing, query } from "../../src/commands/kit/command.js";
import { lockTap, takedownTap } from "../../src/commands/kit/replies/next-steps.js";
import { defineSetting } from "../../src/commands/kit/step.js";
import { userRef } from "../../src/language/ids.js";
import { argument, manyArguments, toggle } from "../../src/language/params.js";
import { Refusal } from "../../src/language/refusal.js";
import { fromArray } from "../../src/servers/calls/paging.js";
import { id, Stage } from "./stage.js";

/** The pretended server of the stage that was made last. */
export const site = { users: [] as string[], locked: new Set<string>(), beforeWrite: (_userId: string): void => {} };

const setLocked = defineSetting<string, boolean>({
  name: "test.phone.locked",
  doing: "Locking",
  check: () => "",
  read: async (_, userId) => site.locked.has(userId),
  async write(_, userId, locked) {
    site.beforeWrite(userId);
    if (locked) site.locked.add(userId);
    else site.locked.delete(userId);
  },
});

const locking = (name, risk) =>
  change({
    ...{ name, risk, summary: "", examples: [] },
    params: { users: manyArguments(userRef, "", { required: false }), briefly: toggle(""), newOnly: toggle("") },
    plan({ args }) {
      if (args.users.length === 0) throw new Refusal("Which user?");
      const all = args.users.map(({ localpart }) => {
        const userId = id(localpart);
        const lift = args.briefly ? [setLocked(userId, false)] : undefined;
        return { kind: "user" as const, id: userId, server: "main", steps: [setLocked(userId, true)], lift };
      });
      const isSkipped = (target) => args.newOnly && site.locked.has(target.id);
      const targets = all.filter((target) => !isSkipped(target));
      const skipped = all.filter(isSkipped).map(({ id }) => ({ id, why: "already locked", confirmedOn: "main" }));
      const noun = all.length > 1 ? "user" : undefined;
      const lift = args.briefly ? { verb: "Unlock", did: "Unlocked", afterMs: 60_000 } : undefined;
      return { verb: "Lock", did: "Locked", tail: lift && "for 1 min", noun, targets, skipped, lift };
    },
  });

const commands = [
  ...generalCommands,
  locking("lock", "write"),
  locking("takedown", "destructive"),
  // The real command, with a request that goes nowhere.
  {
    ...api,
    async plan(context) {
      const proposal = await api.plan(context);
      return { ...proposal, targets: proposal.targets.map((target) => ({ ...target, steps: [setLocked("", false)] })) };
    },
  },
  query({
    ...{ name: "show", summary: "", examples: [] },
    params: { user: argument(userRef, "") },
    run({ args }) {
      const userId = id(args.user.localpart);
      return { doc: ["A card"], taps: [lockTap({ id: userId, locked: false }), takedownTap(userId)] };
    },
  }),
  list({
    ...{ name: "people", summary: "", examples: [] },
    list: () =>
      listing({
        title: "People",
        empty: "Nobody.",
        rows: fromArray(site.users),
        line: id,
        standsFor: (name) => ({ user: id(name) }),
        columns: { user_id: id },
      }),
  }),
];

/** A stage with a card, a list, a write and a destructive command. */
export function phoneStage(settings = {}): Stage {
  Object.assign(site, { users: ["a", "b", "c", "d"], locked: new Set(), beforeWrite: () => {} });
  return new Stage(commands, settings);
}
