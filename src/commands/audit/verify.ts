import { code, type Doc } from "../../render/doc.js";
import { count } from "../../render/units.js";
import type { ChainHead, Verdict } from "../../store/records.js";
import { query } from "../kit/command.js";

export function describeVerdict(verdict: Verdict, witness: ChainHead | undefined): Doc {
  if (!verdict.ok)
    return [
      `✖ The audit record is broken. ${verdict.problem}`,
      "Keep a copy of the data folder, and compare it with a backup.",
    ];
  return [
    `✔ The audit record is intact: ${count(verdict.rows, "row")}.`,
    witness
      ? `It agrees with row ${witness.seq} as published in the room.`
      : "No head from the room was at hand, so a cut-off tail would not show.",
    verdict.head && ["Head: ", code(verdict.head.hash)],
  ];
}

export const verify = query({
  name: "audit verify",
  summary: "Check that the record is unaltered",
  notes: "Recomputes the hash chain, and compares it with the latest head that Steward published in this room.",
  local: true,
  examples: ["audit verify"],
  async run({ desk }) {
    const { verdict, witness } = await desk.verify();
    return { doc: describeVerdict(verdict, witness), failed: !verdict.ok };
  },
});
