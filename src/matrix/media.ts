import { z } from "zod";
import type { Keyring } from "./crypto/keyring.js";
import type { Session } from "./login/session.js";
import { answered, type Request, TooLarge } from "./requests/http.js";
import { HomeserverUnreachable, Rejection, Undeliverable, unlessRejected } from "./requests/problems.js";
import { withRetries } from "./requests/retry.js";
import { lenient, readEvent } from "./wire.js";

export type Download =
  { name: string; bytes: Uint8Array } | { problem: "not-a-file" | "too-large" | "unreadable"; detail?: string };

/** The part of an `m.file` event that says where the file is. */
export type Uploaded = { info: { size: number } } & ({ url: string } | { file: object });

const SMALL_BYTES = 100_000;
/**
 * A client may post a file before it has uploaded it. Unless told, the homeserver waits 20 s for the upload, which is
 * longer than the bot waits for an answer. The five tries of a download add up to that time.
 */
const UPLOAD_WAIT_MS = 4_000;
const MXC = /^mxc:\/\/([\w[][\w.:[\]-]*)\/([\w-]+)$/;

const fileContent = z.object({
  msgtype: z.enum(["m.file", "m.image", "m.audio", "m.video"]),
  body: lenient(z.string()),
  filename: lenient(z.string()),
  url: lenient(z.string()),
  file: lenient(z.looseObject({ url: z.string() })),
  info: lenient(z.object({ size: z.number() })),
});

/** A homeserver from before authenticated media has the same calls at an older path. */
function askMedia(session: Session, request: Pick<Request, "path" | "query" | "maxBytes">): Promise<unknown> {
  const get = (api: string): Promise<unknown> => session.call({ ...request, method: "GET", path: api + request.path });
  return get("/_matrix/client/v1/media").catch((error: unknown) => {
    if (error instanceof Rejection && error.errcode === "M_UNRECOGNIZED") return get("/_matrix/media/v3");
    throw error;
  });
}

/** Asked first, because a homeserver may cut off an oversize upload, which looks like a passing fault. */
export async function refuseOversize(session: Session, size: number): Promise<void> {
  if (size <= SMALL_BYTES) return;
  const config = await askMedia(session, { path: "/config" }).catch(unlessRejected);
  const limit = z.object({ "m.upload.size": z.number() }).safeParse(config).data?.["m.upload.size"] ?? Infinity;
  if (size > limit) throw new Undeliverable(`The file has ${size} bytes, and the homeserver takes at most ${limit}.`);
}

/** With a `keyring`, the homeserver gets only ciphertext. */
export async function upload(session: Session, bytes: Buffer, mimeType: string, keyring?: Keyring): Promise<Uploaded> {
  const sealed = (await keyring?.engine())?.encryptFile(bytes);
  const uploading = sealed
    ? session.client.uploadContent(Buffer.from(sealed.bytes))
    : session.client.uploadContent(bytes, mimeType);
  const url = await answered(z.string(), uploading).catch((error: unknown) => {
    // A quota for files may last for weeks, and does not keep a message from being sent.
    const overQuota = error instanceof Rejection && error.errcode === "M_RESOURCE_LIMIT_EXCEEDED";
    throw overQuota ? new Undeliverable(`The homeserver takes no more files for now (${error.errcode}).`) : error;
  });
  const info = { size: bytes.length };
  return sealed ? { info, file: { ...sealed.key, url } } : { info, url };
}

/** The SDK's download would read a file of any size. */
async function fetchMedia(session: Session, server: string, id: string, maxBytes: number): Promise<Buffer> {
  const path = `/download/${encodeURIComponent(server)}/${id}`;
  return (await askMedia(session, { path, query: { timeout_ms: UPLOAD_WAIT_MS }, maxBytes })) as Buffer;
}

async function fetchFile(
  session: Session,
  keyring: Keyring,
  at: { roomId: string; eventId: string },
  maxBytes: number,
): Promise<Download> {
  let event = readEvent(await session.client.getRawEvent(at.roomId, at.eventId));
  if (event?.type === "m.room.encrypted" && event.content.ciphertext !== undefined) {
    const opened = await (await keyring.engine()).decrypt(at.roomId, event);
    if (!opened) return { problem: "unreadable", detail: "the bot has no key for that message" };
    if (opened.origin === "wrong-sender") return { problem: "unreadable", detail: "its sender cannot be confirmed" };
    event = opened.event;
  }
  const content = event?.type === "m.room.message" ? fileContent.safeParse(event.content).data : undefined;
  const [, server, id] = MXC.exec(content?.file?.url ?? content?.url ?? "") ?? [];
  if (!content || !server || !id) return { problem: "not-a-file" };
  if ((content.info?.size ?? 0) > maxBytes) return { problem: "too-large" };
  const fetched = await fetchMedia(session, server, id, maxBytes);
  const bytes = content.file ? (await keyring.engine()).decryptFile(fetched, content.file) : fetched;
  if (!bytes) return { problem: "unreadable", detail: "the file does not match its key or checksum" };
  return { name: content.filename || content.body || "file", bytes };
}

/** The file that an event carries. No more than `maxBytes` is read, whatever size the event claims. */
export async function download(
  session: Session,
  keyring: Keyring,
  at: { roomId: string; eventId: string },
  maxBytes: number,
): Promise<Download> {
  try {
    return await withRetries(() => fetchFile(session, keyring, at, maxBytes));
  } catch (error) {
    if (error instanceof TooLarge) return { problem: "too-large" };
    if (error instanceof Rejection || error instanceof HomeserverUnreachable)
      return { problem: "unreadable", detail: error.message };
    throw error;
  }
}
