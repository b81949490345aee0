import { pre } from "../../../render/doc.js";
import { csvHeader, csvLine, MIME_TYPES } from "../../../render/export.js";
import { render } from "../../../render/text.js";
import { count } from "../../../render/units.js";
import type { RunEnv } from "../../env.js";
import type { Planned } from "../../planned.js";
import { laneOf, messageFor, tagOf } from "../../reply/messages.js";
import type { Summary } from "./run-summary.js";

type Secrets = Summary["secrets"];

function nameOf({ plan }: Planned, secrets: Secrets, label: string): string {
  return plan.noun ? count(secrets.length, label) : `the ${label}`;
}

/** The result's line on where they go. */
export function pointToSecrets(action: Planned, secrets: Secrets): string | undefined {
  const [first] = secrets;
  return first && `Look for ${nameOf(action, secrets, first.label)} in a direct message from me.`;
}

/** Queues them for the requester alone. Call it after the result, so that a failure to send them has the last word. */
export function sendSecrets(env: RunEnv, action: Planned, secrets: Secrets): void {
  const [first] = secrets;
  if (!first) return;
  const { id, requester, plan } = action;
  const what = nameOf(action, secrets, first.label);
  const lines = secrets.map((secret) => csvLine([secret.id, secret.value]));
  const file = {
    name: `secrets-${id}.csv`,
    mimeType: MIME_TYPES.csv,
    content: csvHeader(["user_id", first.label.replaceAll(" ", "_")]) + lines.join(""),
  };
  const doc = plan.noun
    ? [`#${id}: ${what}.`]
    : secrets.flatMap((secret) => [`#${id}: the ${secret.label} for ${secret.id}`, pre(secret.value)]);
  const failure = `⚠️ #${id}: ${what} could not be sent to you privately, and nothing was kept. Mend the cause, then make a new one.`;
  env.store.outbox.add(laneOf(action), {
    type: "secret",
    userId: requester,
    text: render([...doc, "Delete this message when you have passed it on."]),
    file: plan.noun ? file : undefined,
    tag: tagOf(action, "progress"),
    onFailure: messageFor(action, "progress", [failure], { mention: true }),
  });
}
