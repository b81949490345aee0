import { type Line, strong } from "../../render/doc.js";
import { query, type Tap } from "../kit/command.js";
import { ifItCan, MISSING, type Told } from "./optional-part.js";
import { type Finding, RECLAIMABLE, type Reclaimable } from "./reclaimable.js";

interface Result {
  item: Reclaimable;
  answer: Told<Finding>;
}

function lineOf({ item: { key, name }, answer }: Result): Line {
  if ("missing" in answer) return `${key} ${name}: ${MISSING[answer.missing]}`;
  const { found, among } = answer.told;
  return [`${key} ${name}: `, found ? strong(found.amount) : "none", among && ` (looked only at ${among})`];
}

function tapOf({ item: { key, label }, answer }: Result): Tap | undefined {
  const found = "told" in answer ? answer.told.found : undefined;
  return found && { key, label, command: found.command };
}

export const cleanup = query({
  name: "cleanup",
  summary: "What could be reclaimed, with a tap for each",
  notes:
    "It changes nothing: each tap leads to the usual prompt. On a large server it looks at a part, and says which.",
  needs: ["accounts"],
  examples: ["cleanup"],
  async run(context) {
    const { server } = context;
    await server.profile();
    const results = await Promise.all(
      RECLAIMABLE.map(async (item) => ({ item, answer: await ifItCan(server, item.needs, () => item.look(context)) })),
    );
    return {
      doc: [[strong("To reclaim"), ` on ${server.slug}`], ...results.map(lineOf), "Each step asks before it deletes."],
      taps: results.map(tapOf),
    };
  },
});
