import { argument, flag, optionalArgument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { phrase } from "../../language/values.js";
import { facts } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { change, list, listing, query } from "../kit/command.js";
import { actionNumber } from "../kit/referents.js";
import { titleOf, typed, where } from "../kit/replies/wording.js";

const WHICH = "the action's number, as in #12";
const params = { action: argument(actionNumber, WHICH) };
const withReason = { ...params, reason: flag(phrase(), "why, for its requester and the record") };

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
  params: withReason,
  examples: ["deny 12"],
  run: ({ steward, args }) => steward.cancel(args.action, args.reason),
});

export const cancel = query({
  name: "cancel",
  aliases: ["job cancel"],
  summary: "Stop a running, scheduled or pending action",
  notes: "Steps under way are finished; the rest are not started. A task that the server has begun cannot be stopped.",
  role: "moderator",
  local: true,
  oneOff: true,
  params: withReason,
  examples: ["cancel 12"],
  run: ({ steward, args }) => steward.cancel(args.action, args.reason),
});

export const undo = change({
  name: "undo",
  summary: "Restore what an action changed",
  notes:
    "Needs the role and the approval that the action needed. What has changed again since is left alone. Without N, it only names your last change.",
  risk: "write",
  local: true,
  oneOff: true,
  params: { action: optionalArgument(actionNumber, WHICH, { essential: true }) },
  examples: ["undo 12"],
  plan({ steward, args }) {
    if (args.action !== undefined) return steward.undo(args.action);
    const last = steward.lastUndoable();
    if (!last) throw new Refusal("Which action? Give its number, or reply to its result.", "audit list");
    throw new Refusal(`Which action? Your last change was #${last.id}: ${titleOf(last)}.`, `undo ${last.id}`);
  },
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
          steward.obstacleTo(action.id) && "❗ cannot run",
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
