import { type UserRef, userRef } from "../../../language/ids.js";
import { flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { facts } from "../../../render/doc.js";
import { number, size } from "../../../render/units.js";
import { type MediaId, mxcOf } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";
import type { MediaFile } from "../../../servers/synapse/media/files.js";
import { change } from "../../kit/command.js";
import { requireAccount } from "../../kit/lookup.js";
import { NothingToDo } from "../../kit/nothing-to-do.js";
import type { Proposal } from "../../kit/proposal.js";
import { collectTargets } from "../../kit/selection/collect-targets.js";
import { refuseColumn } from "../../kit/selection/uploaded-list.js";
import { defineStep } from "../../kit/step.js";
import { fileSelectors, proposeForFiles } from "../each-file.js";
import { proposeForDeactivated } from "./deactivated-users.js";

const deleteFile = defineStep<MediaId>({
  name: "media.delete",
  doing: "Deleting the file",
  repeatable: true,
  check: (file) => `media show ${mxcOf(file)}`,
  run: async ({ server }, file) => ({
    note: (await server.use("mediaDeletion").delete(file)) ? undefined : "The server no longer had it.",
  }),
});

const WORDING = { verb: "Delete", did: "Deleted", warning: "Deleting cannot be undone." };

/** Names each file, so that one uploaded after the prompt stays. */
async function proposeForUploads(server: Server, user: UserRef): Promise<Proposal> {
  const { id } = await requireAccount(server, user);
  const uploads = server.use("mediaList").ofUser(id, { reverse: true });
  const files = await collectTargets(uploads, ({ mediaId }) => mediaId);
  if (files.length === 0) throw new NothingToDo(`${id} has no files on ${server.slug}.`);
  const among = (name: string, holds: (file: MediaFile) => unknown): string | false =>
    files.some(holds) && `${number(files.filter(holds).length)} ${name}`;
  return {
    ...WORDING,
    tail: `of ${id}`,
    noun: "file",
    touches: [{ kind: "user", id }],
    targets: files.map(({ origin, mediaId }) => ({
      kind: "other",
      id: mxcOf({ origin, mediaId }),
      server: server.slug,
      steps: [deleteFile({ origin, mediaId })],
    })),
    details: () => [
      facts(
        `${size(files.reduce((sum, { bytes = 0 }) => sum + bytes, 0))} in all, avatars too`,
        among("quarantined", (file) => file.quarantinedBy),
        among("protected", (file) => file.protected),
      ),
    ],
  };
}

export const deleteMedia = change({
  name: "media delete",
  aliases: ["media delete-list", "media delete-id"],
  summary: "Delete files for good",
  notes: "Quarantined and protected files go too. Copies that other servers have fetched stay there.",
  risk: "destructive",
  needs: ["mediaDeletion"],
  params: {
    ...fileSelectors,
    user: flag(userRef, "every file that this user uploaded", { needs: "mediaList", selects: true }),
    deactivated: toggle("every file of every deactivated user", { needs: "mediaList", selects: true }),
  },
  examples: ["media delete mxc://example.com/abc123", "media delete --user @bad:example.com"],
  plan(context) {
    const { user, files, deactivated } = context.args;
    if (deactivated && (user || files.length > 0))
      throw new Refusal("--deactivated chooses the files itself. Leave out other files and --user.");
    if (user && files.length > 0) throw new Refusal("Name files, or give --user, but not both.");
    if (user || deactivated) refuseColumn(context.args);
    if (deactivated) return proposeForDeactivated(context.server);
    if (user) return proposeForUploads(context.server, user);
    return proposeForFiles(context, {
      ...WORDING,
      skip: ({ id, server }) =>
        id.origin !== server.serverName &&
        !server.use("mediaDeletion").remoteToo &&
        "a remote file, which can be quarantined but not deleted singly",
      step: ({ id }) => deleteFile(id),
    });
  },
});
