import pMap from "p-map";
import { type MediaRef, mediaRef } from "../../language/ids.js";
import { manyArguments } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { clip, facts, quoted } from "../../render/doc.js";
import { relative, size } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import { type MediaId, mxcOf } from "../../servers/media-contracts.js";
import type { Server } from "../../servers/server.js";
import type { MediaFile } from "../../servers/synapse/media/files.js";
import type { Step } from "../../store/records.js";
import type { Context } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import { type ColumnChoice, columnFlag, readList, refuseColumn } from "../kit/selection/uploaded-list.js";

export const fileSelectors = {
  files: manyArguments(mediaRef, "one or more files; or reply to an uploaded list", { required: false }),
  ...columnFlag,
};

/** `“cat.png” · image/png · 1.5 MB · 3 days ago · quarantined` */
export function describeFile(file: MediaFile, now: number): string {
  return facts(
    file.name && quoted(file.name, 40),
    file.type && clip(file.type, 40),
    file.bytes === undefined ? "not uploaded yet" : size(file.bytes),
    file.createdAt !== undefined && relative(file.createdAt, now),
    file.quarantinedBy && "quarantined",
    file.protected && "protected",
  );
}

export async function requireFile(server: Server, id: MediaId): Promise<MediaFile> {
  const file = await server.use("mediaInfo").find(id);
  if (file) return file;
  const remote = id.origin === server.serverName ? "" : " It knows a remote file only once someone has fetched it.";
  throw new Refusal(`There is no file ${mxcOf(id)} on ${server.slug}.${remote}`);
}

export interface Chosen {
  id: MediaId;
  server: Server;
  /** Undefined on a server that cannot describe its files. */
  file: MediaFile | undefined;
  /** A remote file that the server does not hold yet. */
  unfetched?: true;
}

interface FileTreatment extends Pick<Proposal, "verb" | "did" | "warning" | "after"> {
  /** Why this cannot be done to the file, in a few words. */
  skip(chosen: Chosen): string | false | undefined;
  step(chosen: Chosen): Step;
  /** A remote file that nobody has fetched is a target too. */
  unfetchedToo?: true;
}

/** The admin API lists a server's own files by `media_id` alone. */
const listedFile = ({ serverName }: Server): typeof mediaRef => ({
  ...mediaRef,
  parse: (text, now) => mediaRef.parse(/^[a-z]{24}$/i.test(text) ? `mxc://${serverName}/${text}` : text, now),
});

/** A change to one file or many, each on the server that its address names. */
export async function proposeForFiles(
  context: Context<{ files: MediaRef[] } & ColumnChoice>,
  { skip, step, unfetchedToo, ...wording }: FileTreatment,
): Promise<Proposal> {
  const upload = context.args.files.length === 0 ? await context.upload() : undefined;
  if (!upload) refuseColumn(context.args);
  const list = upload && (await readList(upload, "file", listedFile(context.server), context.args));
  const named = list?.targets ?? context.args.files;
  const ids = [...new Map(named.map(({ uri, ...id }) => [uri, id])).values()];
  if (ids.length === 0) throw new Refusal("Which file? Name one or more (mxc://…), or reply to an uploaded list.");
  const bulk = ids.length > 1 || upload !== undefined;
  const look = async (id: MediaId): Promise<Chosen & { why: string | false | undefined }> => {
    const server = await context.serverFor(id.origin);
    const blind = { id, server, file: undefined };
    if (await server.lacks("mediaInfo")) return { ...blind, why: skip(blind) };
    const mayFetch = unfetchedToo && id.origin !== server.serverName;
    const file = await (bulk || mayFetch ? server.use("mediaInfo").find(id) : requireFile(server, id));
    if (!file && mayFetch) return { ...blind, unfetched: true, why: false };
    return { id, server, file, why: file ? skip({ id, server, file }) : "unknown" };
  };
  const all = await pMap(ids, look, LOOKUPS);
  const only = bulk ? undefined : all[0];
  if (only?.why) throw new Refusal(`Nothing was done to ${mxcOf(only.id)}: ${only.why}.`);
  const chosen = all.filter(({ why }) => !why);
  const bytes = chosen.reduce((sum, { file }) => sum + (file?.bytes ?? 0), 0);
  return {
    ...wording,
    noun: bulk ? "file" : undefined,
    targets: chosen.map((one) => ({
      kind: "other",
      id: mxcOf(one.id),
      server: one.server.slug,
      owner: one.file?.uploader,
      steps: [step(one)],
    })),
    skipped: all.flatMap(({ id, why }) => (why ? [{ id: mxcOf(id), why }] : [])),
    details: () =>
      only?.file
        ? [describeFile(only.file, context.now), only.file.uploader && `Uploaded by ${only.file.uploader}`]
        : [
            list?.basis,
            chosen.every(({ file }) => file) ? `${size(bytes)} in all` : "The server cannot say what a file holds.",
          ],
  };
}
