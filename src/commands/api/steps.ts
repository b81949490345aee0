import { Secret } from "../../language/secrets/secret.js";
import { type Doc, pre } from "../../render/doc.js";
import { fits } from "../../render/text.js";
import { resolveAlias } from "../../servers/aliases.js";
import type { Method } from "../../servers/calls/http.js";
import { maskSecrets } from "../../servers/calls/masking.js";
import { defineStep, type StepDefinition, StepFailure } from "../kit/step.js";
import type { Named } from "./named-targets.js";

export interface RawCall {
  method: Method;
  /** The whole path and query. */
  target: string;
  /** JSON text. */
  body?: string | Secret | undefined;
  /** The reply is secret throughout. */
  confidential: boolean;
  aliases: Named["aliases"];
}

function shownReply(body: unknown): Doc {
  const masked = maskSecrets(body);
  const readable = [pre(JSON.stringify(masked, undefined, 2))];
  return fits(readable) ? readable : [pre(JSON.stringify(masked).slice(0, 30_000))];
}

const call: Pick<StepDefinition<RawCall>, "doing" | "check" | "run"> = {
  doing: "Sending the request",
  check: ({ target }) => `api GET ${target}`,
  async run({ server }, { method, target, body, confidential, aliases }) {
    for (const [alias, roomId] of Object.entries(aliases)) {
      if (((await resolveAlias(server.http, alias)) ?? null) === roomId) continue;
      throw new StepFailure(`${alias} no longer points where it did, so nothing was sent.`);
    }
    const json = body instanceof Secret ? body.reveal() : body;
    const sent = method === "GET" ? undefined : JSON.parse(json ?? "{}");
    const reply = await server.http.request(method, target, sent, { confidential });
    if (confidential) return { note: `HTTP ${reply.status}. The reply holds secrets, and is neither shown nor kept.` };
    return { note: `HTTP ${reply.status}`, show: reply.body === undefined ? [] : shownReply(reply.body) };
  },
};

export const rawRead = defineStep<RawCall>({ name: "api.read", repeatable: true, ...call });
export const rawChange = defineStep<RawCall>({ name: "api.change", repeatable: false, ...call });
