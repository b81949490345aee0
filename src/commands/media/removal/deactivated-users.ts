/** The files of accounts that have been deactivated. */
import { count, size } from "../../../render/units.js";
import { collect } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";
import type { Usage } from "../../../servers/synapse/media/usage.js";
import { requireAccount } from "../../kit/lookup.js";
import { NothingToDo } from "../../kit/nothing-to-do.js";
import type { Proposal } from "../../kit/proposal.js";
import { defineStep, Overtaken } from "../../kit/step.js";
import { removeUploads } from "./uploads.js";

const deleteLeftovers = defineStep<{ userId: string }>({
  name: "media.delete-leftovers",
  doing: "Deleting their files",
  repeatable: true,
  check: ({ userId }) => `media list --user ${userId}`,
  async run({ server }, { userId }) {
    if (!(await requireAccount(server, userId)).deactivated)
      throw new Overtaken("They have been reactivated since, so their files stay.");
    return removeUploads(server, userId);
  },
});

export async function deactivatedAmong(server: Server, uploaders: readonly Usage[]): Promise<Usage[]> {
  const accounts = await server.use("accounts").findMany(uploaders.map(({ userId }) => userId));
  return uploaders.filter(({ userId }) => accounts.get(userId)?.deactivated);
}

/** `1.5 MB in 3 files` */
export function describeUploads(uploaders: readonly Usage[]): string {
  const bytes = uploaders.reduce((sum, usage) => sum + usage.bytes, 0);
  const files = uploaders.reduce((sum, usage) => sum + usage.files, 0);
  return `${size(bytes)} in ${count(files, "file")}`;
}

export async function proposeForDeactivated(server: Server): Promise<Proposal> {
  const gone = await deactivatedAmong(server, await collect(server.use("mediaUsage").byUser({ sort: "id" })));
  if (gone.length === 0) throw new NothingToDo(`No deactivated user has files on ${server.slug}.`);
  return {
    verb: "Delete the files of",
    did: "Deleted the files of",
    noun: "deactivated user",
    warning: "They are lost for good, also in rooms where others still use them.",
    targets: gone.map(({ userId }) => ({
      kind: "user",
      id: userId,
      server: server.slug,
      serverAdmin: false,
      steps: [deleteLeftovers({ userId })],
    })),
    details: () => [`Deactivated users have ${describeUploads(gone)}. Quarantined and protected files go too.`],
  };
}
