import { pre } from "../../../render/doc.js";
import { csvHeader, csvLine, MIME_TYPES } from "../../../render/export.js";
import { render } from "../../../render/text.js";
import { count } from "../../../render/units.js";
import type { RunEnv } from "../../env.js";
import type { Planned } from "../../planned.js";
import { laneOf, messageFor, tagOf } from "../../reply/messages.js";

import type { Summary } from "./run-summary.js";

/** Queues the secrets for the requester alone, and returns the line that says so. */
export function sendSecrets(env: RunEnv, action: Planned, secrets: Summary["secrets"]): string | undefined {
  const [first] = secrets;
  if (!first) return undefined;
  const { id, requester, plan } = action;
  const what = plan.noun ? count(secrets.length, first.label) : `the ${first.label}`;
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
  return `Look for ${what} in a direct message from me.`;
}
