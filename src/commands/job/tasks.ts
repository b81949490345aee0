import { flag } from "../../language/params.js";
import { pastTime } from "../../language/time/times.js";
import { oneOf, word } from "../../language/values.js";
import { facts, quoted } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing } from "../kit/command.js";
import { findRoomId } from "../kit/lookup.js";
import { FAILED } from "../kit/replies/wording.js";

const STATUSES = ["scheduled", "active", "complete", "failed", "cancelled"] as const;
const MARKS: Record<string, string> = { scheduled: "⏰", complete: "✔", failed: FAILED, cancelled: "✖" };

export const tasks = list({
  name: "job tasks",
  aliases: ["job scheduled-tasks"],
  summary: "The server's own scheduled tasks",
  notes: "Deletions, purges and redactions, whoever started them. Synapse keeps each for 7 days after it ends.",
  needs: ["serverTasks"],
  params: {
    status: flag(oneOf(STATUSES, "STATUS"), `one of ${STATUSES.join(", ")}`),
    action: flag(word("NAME"), "such as shutdown_and_purge_room, purge_history or redact_all_events"),
    target: flag(word("ID"), "the room or the full user ID that it works on"),
    before: flag(pastTime, "only those last changed before then"),
  },
  examples: ["job tasks", "job tasks --status failed --action purge_history"],
  async list({ server, args: { status, action, target, before = Infinity }, now }) {
    const resource = (target?.startsWith("#") && (await findRoomId(server, target))) || target;
    // Synapse has renamed its own filter by status, and ignores the name that it does not know.
    const rows = (await server.use("serverTasks").list({ action, resource }))
      .filter((task) => task.status === (status ?? task.status) && task.at <= before)
      .sort((a, b) => b.at - a.at);
    return listing({
      title: "Server tasks",
      empty: "No tasks match.",
      rows: fromArray(rows),
      line: (task) =>
        facts(
          `${MARKS[task.status] ?? "⏳"} ${task.action}`,
          task.resource,
          `${task.status} ${relative(task.at, now)}`,
          task.error && quoted(task.error, 200),
        ),
      columns: {
        task: (task) => task.id,
        action: (task) => task.action,
        target: (task) => task.resource,
        status: (task) => task.status,
        at: (task) => dateCell(task.at),
        error: (task) => task.error,
      },
    });
  },
});
