import { code, type Doc } from "../../render/doc.js";
import { count, date } from "../../render/units.js";
import type { Verdict } from "../../store/records.js";
import { query } from "../kit/command.js";
import { FAILED } from "../kit/replies/wording.js";

export function describeVerdict(verdict: Verdict): Doc {
  if (!verdict.ok) {
    return [
      `${FAILED} The audit record is broken. ${verdict.problem}`,
      "Keep a copy of the data folder, and compare it with a backup.",
    ];
  }
  const { rows, head, witnessed, backups } = verdict;
  return [
    `✔ The audit record is intact: ${count(rows, "row")}.`,
    witnessed
      ? `It agrees with row ${witnessed} as published in the room.`
      : "No head from the room was at hand, so a cut-off tail would not show.",
    ...backups.map(
      (at) => `⚠️ It comes from a backup made ${date(at)}, and lacks what happened between that and the restore.`,
    ),
    head && ["Head: ", code(head.hash)],
  ];
}

export const verify = query({
  name: "audit verify",
  summary: "Check that the record is unaltered",
  notes: "Recomputes the hash chain, and compares it with the latest heads that Steward published in this room.",
  local: true,
  examples: ["audit verify"],
  async run({ steward }) {
    const verdict = await steward.verify();
    return { doc: describeVerdict(verdict), failed: !verdict.ok };
  },
});
