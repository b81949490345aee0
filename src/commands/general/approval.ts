import { argument } from "../../language/params.js";
import { facts } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { change, list, listing, query } from "../kit/command.js";
import { actionNumber } from "../kit/referents.js";
import { titleOf, typed, where } from "../kit/replies/wording.js";

const params = { action: argument(actionNumber, "the action's number, as in #12") };

export const approve = query({
  name: "approve",
  summary: "Approve a pending plan",
  notes: "The same as reacting ✅. It counts only from a role that could run the plan.",
  role: "moderator",
  local: true,
  oneOff: true,
  params,
  examples: ["approve 12"],
  run: ({ steward, args }) => steward.approve(args.action),
});

export const deny = query({
  name: "deny",
  summary: "Turn down a pending plan",
  notes: "The same as reacting ❌.",
  role: "moderator",
  local: true,
  oneOff: true,
  params,
  examples: ["deny 12"],
  run: ({ steward, args }) => steward.cancel(args.action),
});

export const cancel = query({
  name: "cancel",
  aliases: ["job cancel"],
  summary: "Stop a running, scheduled or pending action",
  notes: "Steps under way are finished; the rest are not started. A task that the server has begun cannot be stopped.",
  role: "moderator",
  local: true,
  oneOff: true,
  params,
  examples: ["cancel 12"],
  run: ({ steward, args }) => steward.cancel(args.action),
});

export const undo = change({
  name: "undo",
  summary: "Restore what an action changed",
  notes: "Needs the role and the approval that the action needed. What has changed again since is left alone.",
  risk: "write",
  local: true,
  oneOff: true,
  params,
  examples: ["undo 12"],
  plan: ({ steward, args }) => steward.undo(args.action),
});

export const pending = list({
  name: "pending",
  summary: "Plans that wait for approval",
  local: true,
  examples: ["pending"],
  list: ({ steward, now }) =>
    listing({
      title: "Waiting for approval",
      empty: "Nothing is waiting for approval.",
      rows: fromArray(steward.pending()),
      standsFor: ({ action }) => ({ action: String(action.id) }),
      ownNumber: ({ action }) => action.id,
      line: ({ action, approvers }) =>
        facts(
          `#${action.id} ${titleOf(action)}${where(action.plan)}`,
          `by ${action.requester}`,
          `${approvers.length} of ${action.plan?.approvals} approvals`,
          `expires ${relative(action.dueAt ?? now, now)}`,
        ),
      columns: {
        action: ({ action }) => action.id,
        plan: ({ action }) => titleOf(action),
        server: ({ action }) => action.server,
        requester: ({ action }) => action.requester,
        approvers: ({ approvers }) => approvers.join(" "),
        expires_at: ({ action }) => dateCell(action.dueAt),
      },
      footer: [[typed("approve N"), " or ", typed("deny N")]],
    }),
});
