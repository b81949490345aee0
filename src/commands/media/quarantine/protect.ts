import { type MediaId, mxcOf } from "../../../servers/media-contracts.js";
import { type Command, change, type Declaration, type NoParams } from "../../kit/command.js";
import { defineSetting } from "../../kit/step.js";
import { fileSelectors, proposeForFiles, requireFile } from "../each-file.js";

const setProtected = defineSetting<MediaId, boolean>({
  name: "media.protected",
  aspect: "files",
  describe: (safe) => (safe ? "Protected" : "Not protected"),
  doing: "Changing the protection",
  check: (id) => `media show ${mxcOf(id)}`,
  read: async (server, id) => (await requireFile(server, id)).protected,
  write: (server, { mediaId }, safe) => server.use("mediaQuarantine").protect(mediaId, safe),
});

function protection(safe: boolean, verb: string, declaration: Declaration<NoParams>): Command {
  return change({
    ...declaration,
    risk: "write",
    needs: ["mediaQuarantine", "mediaInfo"],
    params: { ...fileSelectors },
    plan: (context) =>
      proposeForFiles(context, {
        verb,
        did: `${verb}ed`,
        // The call takes no origin, so for a remote file it would reach a local one with the same ID.
        skip: ({ id, server, file }) =>
          id.origin === server.serverName
            ? safe && Boolean(file?.quarantinedBy) && "quarantined, until media unquarantine lifts that"
            : "a remote file, which cannot be protected",
        step: ({ id }) => setProtected(id, safe),
      }),
  });
}

export const protect = protection(true, "Protect", {
  name: "media protect",
  summary: "Exempt files from quarantine and purges",
  notes: "For stickers, emoji and the like. media delete still deletes them.",
  examples: ["media protect mxc://example.com/abc123"],
});

export const unprotect = protection(false, "Unprotect", {
  name: "media unprotect",
  summary: "End that exemption",
  examples: ["media unprotect mxc://example.com/abc123"],
});
