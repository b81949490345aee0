import { z } from "zod";
import type { Keyring } from "./crypto/keyring.js";
import type { Session } from "./login/session.js";
import { answered, TooLarge } from "./requests/http.js";
import { HomeserverUnreachable, Rejection, Undeliverable, unlessRejected } from "./requests/problems.js";
import { withRetries } from "./requests/retry.js";
import { lenient, readEvent } from "./wire.js";

export type Download =
  { name: string; bytes: Uint8Array } | { problem: "not-a-file" | "too-large" | "unreadable"; detail?: string };

/** The part of an `m.file` event that says where the file is. */
export type Uploaded = { info: { size: number } } & ({ url: string } | { file: object });

const SMALL_BYTES = 100_000;
const MXC = /^mxc:\/\/([\w[][\w.:[\]-]*)\/([\w-]+)$/;

const fileContent = z.object({
  msgtype: z.enum(["m.file", "m.image", "m.audio", "m.video"]),
  body: lenient(z.string()),
  filename: lenient(z.string()),
  url: lenient(z.string()),
  file: lenient(z.looseObject({ url: z.string() })),
  info: lenient(z.object({ size: z.number() })),
});

/** Asked first, because a homeserver may cut off an oversize upload, which looks like a passing fault. */
export async function refuseOversize(session: Session, size: number): Promise<void> {
  if (size <= SMALL_BYTES) return;
  const config = await session.call({ method: "GET", path: "/_matrix/client/v1/media/config" }).catch(unlessRejected);
  const limit = z.object({ "m.upload.size": z.number() }).safeParse(config).data?.["m.upload.size"] ?? Infinity;
  if (size > limit) throw new Undeliverable(`The file has ${size} bytes, and the homeserver takes at most ${limit}.`);
}

/** With a `keyring`, the homeserver gets only ciphertext. */
export async function upload(session: Session, bytes: Buffer, mimeType: string, keyring?: Keyring): Promise<Uploaded> {
  const sealed = (await keyring?.engine())?.encryptFile(bytes);
  const uploading = sealed
    ? session.client.uploadContent(Buffer.from(sealed.bytes))
    : session.client.uploadContent(bytes, mimeType);
  const url = await answered(z.string(), uploading);
  return { info: { size: bytes.length }, ...(sealed ? { file: { ...sealed.key, url } } : { url }) };
}

/** The SDK's download would read a file of any size. */
async function fetchMedia(session: Session, server: string, id: string, maxBytes: number): Promise<Buffer> {
  const get = async (api: string): Promise<Buffer> =>
    (await session.call({
      method: "GET",
      path: `${api}/download/${encodeURIComponent(server)}/${id}`,
      maxBytes,
    })) as Buffer;
  return get("/_matrix/client/v1/media").catch((error: unknown) => {
    if (error instanceof Rejection && error.errcode === "M_UNRECOGNIZED") return get("/_matrix/media/v3");
    throw error;
  });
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
  return { name: content.filename ?? content.body ?? "file", bytes };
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
