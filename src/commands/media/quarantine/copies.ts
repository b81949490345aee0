/** A quarantine reaches every file of the same content, so it can stop an operator's file that it never names. */
import pMap from "p-map";
import type { Doc } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import { collect, LOOKUPS } from "../../../servers/calls/paging.js";
import { mxcOf, parseMxc } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";
import type { MediaFile } from "../../../servers/synapse/media/files.js";
import type { Subject } from "../../../store/records.js";
import { isLocal } from "../../kit/lookup.js";
import { typed } from "../../kit/replies/wording.js";
import { MAX_CHECKED_FILES } from "./scope-steps.js";

/** The search takes at least a call for each target. */
const MAX_SEARCHED_TARGETS = 200;

async function filesOf(server: Server, { kind, id }: Subject): Promise<MediaFile[]> {
  const list = server.use("mediaList");
  if (kind === "user") return collect(list.ofUser(id));
  if (await server.lacks("mediaInfo")) return [];
  const ids = kind === "room" ? await list.inRoom(id) : [parseMxc(id) ?? []].flat();
  const found = await pMap(ids.slice(0, MAX_CHECKED_FILES), (file) => server.use("mediaInfo").find(file), LOOKUPS);
  return found.flatMap((file) => file ?? []);
}

const isExposed = (file: MediaFile): boolean => Boolean(file.sha256) && !file.protected && !file.quarantinedBy;

/** The files of these operators that would stop with those of the targets, which are users, rooms or files. */
export async function operatorsCopies(
  server: Server,
  operators: readonly string[],
  targets: readonly Subject[],
): Promise<MediaFile[]> {
  if (targets.length === 0 || targets.length > MAX_SEARCHED_TARGETS) return [];
  if ((await server.lacks("mediaQuarantine")) ?? (await server.lacks("mediaList"))) return [];
  const accounts = await server.use("accounts").findMany(operators.filter((id) => isLocal(id, server)));
  const uploads = async (uploader: string): Promise<MediaFile[]> =>
    (await filesOf(server, { kind: "user", id: uploader })).map((file) => ({ ...file, uploader }));
  const theirs = (await pMap(accounts.keys(), uploads, LOOKUPS)).flat().filter(isExposed);
  if (theirs.length === 0) return [];

  const own = new Set(theirs.map(mxcOf));
  const aimedAt = (await pMap(targets, (target) => filesOf(server, target), LOOKUPS)).flat();
  const contents = new Set(aimedAt.filter((file) => !own.has(mxcOf(file))).map((file) => file.sha256));
  return theirs.filter((file) => contents.has(file.sha256));
}

/** `1 identical file of @alice:example.com` */
export function nameCopies(copies: readonly MediaFile[]): string {
  const owners = new Set(copies.flatMap(({ uploader }) => uploader ?? []));
  return `${count(copies.length, "identical file")} of ${few([...owners], 3)}`;
}

/** For a prompt. */
export function warnOfCopies(copies: readonly MediaFile[]): Doc {
  if (copies.length === 0) return [];
  return [
    `❗ It also stops ${nameCopies(copies)}.`,
    ["To spare that, first send ", typed(`media protect ${copies.map(mxcOf).join(" ")}`)],
  ];
}
