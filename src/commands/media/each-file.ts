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

export interface ChosenFile {
  id: MediaId;
  server: Server;
  /** Undefined on a server that cannot describe its files. */
  file: MediaFile | undefined;
  /** A remote file that the server does not hold yet. */
  unfetched?: true;
}

/** `why` is set if the file is to be skipped. */
type ExaminedFile = ChosenFile & { why: string | false | undefined };

interface FileTreatment extends Pick<Proposal, "verb" | "did" | "warning" | "after"> {
  /** Why this cannot be done to the file, in a few words. */
  skip(chosen: ChosenFile): string | false | undefined;
  step(chosen: ChosenFile): Step;
  /** A remote file that nobody has fetched is a target too. */
  unfetchedToo?: true;
}

/** The admin API lists a server's own files by `media_id` alone. */
const listedFile = ({ serverName }: Server): typeof mediaRef => ({
  ...mediaRef,
  parse: (text, now) => mediaRef.parse(/^[a-z]{24}$/i.test(text) ? `mxc://${serverName}/${text}` : text, now),
});

async function examine(server: Server, id: MediaId, bulk: boolean, treatment: FileTreatment): Promise<ExaminedFile> {
  const undescribed = { id, server, file: undefined };
  if (await server.lacks("mediaInfo")) return { ...undescribed, why: treatment.skip(undescribed) };
  const mayFetch = treatment.unfetchedToo && id.origin !== server.serverName;
  const file = await (bulk || mayFetch ? server.use("mediaInfo").find(id) : requireFile(server, id));
  if (file) return { id, server, file, why: treatment.skip({ id, server, file }) };
  return mayFetch ? { ...undescribed, unfetched: true, why: false } : { ...undescribed, why: "unknown" };
}

function describeTotal(chosen: readonly ChosenFile[]): string {
  if (!chosen.every(({ file }) => file)) return "The server cannot say what a file holds.";
  const bytes = chosen.reduce((sum, { file }) => sum + (file?.bytes ?? 0), 0);
  return `${size(bytes)} in all`;
}

/** A change to one file or many, each on the server that its address names. */
export async function proposeForFiles(
  context: Context<{ files: MediaRef[] } & ColumnChoice>,
  treatment: FileTreatment,
): Promise<Proposal> {
  const { skip, step, unfetchedToo, ...wording } = treatment;
  const upload = context.args.files.length === 0 ? await context.upload() : undefined;
  if (!upload) refuseColumn(context.args);
  const list = upload && (await readList(upload, "file", listedFile(context.server), context.args));
  const named = list?.targets ?? context.args.files;
  const ids = [...new Map(named.map(({ uri, ...id }) => [uri, id])).values()];
  if (ids.length === 0) throw new Refusal("Which file? Name one or more (mxc://…), or reply to an uploaded list.");

  const bulk = ids.length > 1 || upload !== undefined;
  const all = await pMap(ids, async (id) => examine(await context.serverFor(id.origin), id, bulk, treatment), LOOKUPS);
  const only = bulk ? undefined : all[0];
  if (only?.why) throw new Refusal(`Nothing was done to ${mxcOf(only.id)}: ${only.why}.`);
  const chosen = all.filter(({ why }) => !why);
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
        : [list?.basis, describeTotal(chosen)],
  };
}
