import { exportRows, MIME_TYPES } from "../../render/export.js";
import { renderWhole, showsWhole } from "../../render/text.js";
import type { Action } from "../../store/records.js";
import type { PlanEnv } from "../env.js";
import type { Planned } from "../planned.js";
import type { Attachment } from "../reply/messages.js";
import { planDoc, targetColumn } from "../reply/prompt.js";
import type { Guarded } from "../rules/guards.js";

/** Stands for the lines that a prompt gains: other plans for its targets, the call to act, and who has approved. */
const ROOM_FOR_VOTES = ["-".repeat(1_500)];

/** Every target of a bulk plan. */
export async function listFile(
  env: PlanEnv,
  action: Action,
  noun: string,
  { targets, skipped }: Guarded,
): Promise<Attachment> {
  function* rows(): Generator<string[]> {
    for (const { id, server } of targets) yield [id, server, "", ""];
    // In a column of their own, so that the file, given back as a list, names only those that were planned.
    for (const { id, why } of skipped) yield ["", "", id, why];
  }
  const columns = [targetColumn(noun), "server", "skipped", "why"];
  const spooled = await env.store.spool.write(exportRows("csv", columns, rows()));
  return { spooled, name: `plan-${action.id}.csv`, mimeType: MIME_TYPES.csv };
}

/** A prompt is never cut: a plan that no message could show whole goes in a file, to which the prompt points. */
export async function overflowFile(env: PlanEnv, action: Planned): Promise<Attachment | undefined> {
  const doc = [...planDoc(action, "⚠️"), action.plan.warning];
  if (showsWhole([...doc, ...ROOM_FOR_VOTES])) return undefined;
  const spooled = await env.store.spool.write([renderWhole(doc).body, "\n"]);
  return { spooled, name: `plan-${action.id}.txt`, mimeType: MIME_TYPES.txt };
}
