import { mediaRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { code, facts, items } from "../../render/doc.js";
import { moment, relative } from "../../render/units.js";
import { query } from "../kit/command.js";
import { describeFile, requireFile } from "./each-file.js";

export const show = query({
  name: "media show",
  aliases: ["media info", "media details", "media get-file-info"],
  summary: "One file's details",
  needs: ["mediaInfo"],
  params: { file: argument(mediaRef, "the file") },
  examples: ["media show mxc://example.com/abc123"],
  async run({ server, args, now }) {
    const file = await requireFile(server, args.file);
    const { uploader, createdAt, lastReadAt, quarantinedBy, sha256 } = file;
    const source = uploader ? `Uploaded by ${uploader}` : `Fetched from ${file.origin}`;
    return [
      describeFile(file, now),
      [code(args.file.uri)],
      items([
        facts(source, createdAt !== undefined && moment(createdAt, now)),
        lastReadAt === undefined ? "No download on record" : `Last downloaded ${relative(lastReadAt, now)}`,
        quarantinedBy && `Quarantined by ${quarantinedBy}`,
        sha256 !== undefined && ["SHA-256 ", code(sha256)],
      ]),
    ];
  },
});
