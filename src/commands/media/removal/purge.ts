import { serverName, userRef } from "../../../language/ids.js";
import { flag, toggle, type Values } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { pastTime } from "../../../language/time/times.js";
import { byteSize } from "../../../language/values.js";
import { items } from "../../../render/doc.js";
import { exactSize } from "../../../render/exact.js";
import { moment } from "../../../render/units.js";
import type { Step } from "../../../store/records.js";
import { change } from "../../kit/command.js";
import type { Context } from "../../kit/context.js";
import { isLocal, requireAccount, userIdOf } from "../../kit/lookup.js";
import type { Proposal } from "../../kit/proposal.js";
import { joinSentences, typed } from "../../kit/replies/wording.js";
import { expireLocal, expireRemote, purgeByKind } from "./purge-steps.js";

const params = {
  remote: toggle("copies of other servers' files"),
  local: toggle("files uploaded to this server"),
  before: flag(pastTime, "only files last used before then", { needs: "mediaExpiry" }),
  largerThan: flag(byteSize, "only local files above this size", { needs: "mediaExpiry" }),
  includeProfiles: toggle("also local avatars that are in use", { needs: "mediaExpiry" }),
  caches: toggle("cached files, such as URL previews", { needs: "mediaPurge" }),
  sparse: toggle("uploads that were begun but never sent", { needs: "mediaPurge" }),
  origin: flag(serverName, "every file from this server", { needs: "mediaPurge" }),
  user: flag(userRef, "every file that this user uploaded", { needs: "mediaPurge" }),
};
type Purge = Omit<Proposal, "verb" | "did" | "targets"> & Pick<Proposal["targets"][number], "steps">;

const REFETCHED = "A remote file comes back on request, but only while its own server has it.";

function byAge({ args, now }: Context<Values<typeof params>>): Purge {
  const { local, before, largerThan, includeProfiles } = args;
  // An age alone means the copies, which can be fetched again. Local files go only when they are named.
  const isAgeAlone = before !== undefined && !local && largerThan === undefined && !includeProfiles;
  const remote = args.remote || isAgeAlone;
  if (!remote && !local)
    throw new Refusal("Say which media: --remote, --local or both.", "media purge --remote --before 90d");
  const scope = [remote && "--remote", local && "--local"].filter(Boolean).join(" ");
  if (before === undefined) throw new Refusal("Say how old, with --before.", `media purge ${scope} --before 90d`);
  if (remote && largerThan !== undefined) {
    throw new Refusal("The server cannot pick remote files by size. Use --larger-than with --local alone.");
  }
  if (includeProfiles && !local)
    throw new Refusal("--include-profiles concerns local files. Add --local, or leave it out.");

  const steps: Step[] = [];
  if (local) steps.push(expireLocal({ before, largerThan, keepProfiles: !includeProfiles }));
  if (remote) steps.push(expireRemote({ before }));
  return {
    object: `${[local && "local", remote && "remote"].filter(Boolean).join(" and ")} media`,
    steps,
    details: () => [
      `Files last used before ${moment(before, now)}${largerThan === undefined ? "" : `, and larger than ${exactSize(largerThan)}`}`,
      local
        ? `Quarantined and protected files stay. Avatars in use ${includeProfiles ? "go too" : "stay"}.`
        : "Quarantined files stay.",
      remote && !args.remote && "So do files uploaded to this server: --local takes those.",
      local && ["Custom emoji and sticker packs are not spared. To keep a file: ", typed("media protect MXC")],
    ],
    warning: local ? "Local files are lost for good." : REFETCHED,
  };
}

async function byKind({ args, server }: Context<Values<typeof params>>): Promise<Purge> {
  const { remote, local, caches, sparse, origin } = args;
  const user = args.user && userIdOf(args.user, server);
  const ownUser = user !== undefined && isLocal(user, server);
  if (ownUser) await requireAccount(server, user);
  const ownOrigin = origin === server.serverName;
  const groups = [
    local && "every file uploaded to this server",
    remote && "every file from every other server",
    caches && "every cached file, such as URL previews",
    sparse && "every upload that was begun but never sent",
    origin && `every file from ${origin}${ownOrigin ? ", which is this server" : ""}`,
    user && `every file uploaded by ${user}${ownUser ? "" : " (known only if their server runs Hammerhead)"}`,
  ].flatMap((group) => group || []);
  if (groups.length === 0) {
    throw new Refusal(
      "Say which media: --remote, --local, --caches, --sparse, --origin or --user.",
      "help media purge",
    );
  }
  const loss =
    local || ownOrigin || ownUser
      ? "Local files are lost for good, avatars and stickers too."
      : (remote || origin || user) && REFETCHED;
  return {
    object: "media",
    steps: [purgeByKind({ remote, local, caches, sparse, origin, user })],
    touches: user ? [{ kind: "user", id: user }] : [],
    details: () => [
      groups.length > 1
        ? "Deletes ALL of these, of any age. They add up; none narrows another:"
        : "Deletes, of any age:",
      items(groups.map((group, i) => (i > 0 ? `and also ${group}` : group))),
    ],
    warning: joinSentences("It cannot be stopped.", loss),
  };
}

export const purgeMedia = change({
  name: "media purge",
  summary: "Delete media in bulk",
  notes:
    "On Synapse, --before is required, by itself means --remote, and the flags narrow each other. On Hammerhead there is no age or size, and " +
    "the flags add up: --remote --user U deletes all remote files and also all of U's.",
  housekeeping: "uncounted",
  risk: "destructive",
  params,
  examples: [
    "media purge --remote --before 90d",
    "media purge --local --before 1y --larger-than 50MB",
    "media purge --caches --sparse",
  ],
  async plan(context) {
    const { server } = context;
    const { steps, ...purge } = server.offers("mediaExpiry") ? byAge(context) : await byKind(context);
    return {
      verb: "Purge",
      did: "Purged",
      ...purge,
      targets: [{ kind: "other", id: "media", server: server.slug, steps }],
    };
  },
});
