import { z } from "zod";

export const REPLY_TAG = "app.matrix-steward.reply";
export const CALL_TAG = "app.matrix-steward.call";
/** A copy of the tag's audit head outside the ciphertext, so that it can be checked without keys. */
export const AUDIT_HEAD = "app.matrix-steward.audit";
/** A reply's `LaterWork`. It is outside the ciphertext too, as a restored bot lacks the keys to what it said since. */
export const LATER_WORK = "app.matrix-steward.later";

/** The content of an event that is to be sent. */
export type Content = Record<string, unknown>;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The audit head that a final reply bears, in its tag or beside its ciphertext. Its shape is not checked. */
export function auditHeadIn(content: Content): unknown {
  const tag = content[REPLY_TAG];
  return isObject(tag) ? tag.audit : content[AUDIT_HEAD];
}

/** An optional field that is dropped when it has the wrong shape, since anyone in the room can choose its value. */
export function lenient<T>(schema: z.ZodType<T>): z.ZodCatch<z.ZodOptional<z.ZodType<T>>> {
  return schema.optional().catch(undefined);
}

const fields = z.record(z.string(), z.unknown());

const wireEvent = z.object({
  type: z.string(),
  event_id: z.string(),
  sender: z.string(),
  origin_server_ts: z.number(),
  content: fields,
  state_key: lenient(z.string()),
  redacts: lenient(z.string()),
  unsigned: lenient(fields),
});

/** An event as the homeserver sends it. Nothing in `content` is checked yet. */
export type WireEvent = z.output<typeof wireEvent>;

export function readEvent(value: unknown): WireEvent | undefined {
  return wireEvent.safeParse(value).data;
}

/** A list of events, without those that are malformed. */
export const wireEvents = z
  .array(z.unknown())
  .default([])
  .transform((list) => list.flatMap((value) => readEvent(value) ?? []));

export const eventPage = z.object({ chunk: wireEvents, end: z.string().nullish() });
