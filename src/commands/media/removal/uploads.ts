import { toggle } from "../../../language/params.js";
import { count, size } from "../../../render/units.js";
import { allRows } from "../../../servers/calls/paging.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Chosen } from "../../kit/selection/each.js";
import { defineStep, type StepResult } from "../../kit/step.js";
import { filesDone } from "./files-done.js";

export const deleteMedia = toggle("also delete every file that they uploaded", { needs: "uploadRemoval" });

export async function removeUploads(server: Server, userId: string): Promise<StepResult> {
  const { deleted, failed } = await server.use("uploadRemoval").deleteAll(userId);
  return {
    ...filesDone(deleted, "deleted"),
    problem: failed > 0 ? `${count(failed, "file")} could not be deleted; the server's log has the cause.` : undefined,
  };
}

/** Needs the capability `uploadRemoval`. It goes after the step that stops them from uploading more. */
export const deleteUploads = defineStep<{ userId: string }>({
  name: "media.delete-uploads",
  doing: "Deleting their files",
  repeatable: true,
  check: ({ userId }) => `media list --user ${userId}`,
  run: ({ server }, { userId }) => removeUploads(server, userId),
});

/** What these users have uploaded, from one list for each server. Undefined if a server cannot tell. */
async function uploadsOf(chosen: readonly Chosen<Account>[]): Promise<{ files: number; bytes: number } | undefined> {
  const ids = new Set(chosen.map(({ thing }) => thing.id));
  const [only] = ids.size === 1 ? ids : [];
  const sum = { files: 0, bytes: 0 };
  for (const server of new Set(chosen.map((one) => one.server))) {
    if (!server.offers("mediaUsage")) return undefined;
    const uploaders = server.use("mediaUsage").byUser({ userId: only });
    for await (const { userId, files, bytes } of allRows(uploaders)) {
      if (!ids.has(userId)) continue;
      sum.files += files;
      sum.bytes += bytes;
    }
  }
  return sum;
}

/** For a prompt: the files that go, or those that an erasure leaves. */
export async function fateOfUploads(
  chosen: readonly Chosen<Account>[],
  options: { erase: boolean; deleteMedia: boolean },
): Promise<string | undefined> {
  if (!options.erase && !options.deleteMedia) return undefined;
  const uploads = await uploadsOf(chosen);
  if (uploads?.files === 0) return options.deleteMedia ? "They have uploaded no files." : undefined;
  const files = uploads ? `${count(uploads.files, "file")} (${size(uploads.bytes)})` : "any files";
  if (options.deleteMedia) return `Deletes ${files} that they uploaded, for good, wherever they are in use.`;
  return `Erasing leaves ${files} that they uploaded. Add --delete-media to delete those too.`;
}
