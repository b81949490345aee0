import { setImmediate as nextTurn } from "node:timers/promises";
import { Unzip, UnzipInflate } from "fflate";
import { Refusal } from "../../../refusal.js";

const MAX_UNPACKED_BYTES = 50_000_000;
const MAX_ENTRIES = 1_000;
/** Deflate packs about a thousand to one at most, so no piece unpacks to more than a few megabytes. */
const PIECE_BYTES = 4_096;

export const damaged = (): Refusal => new Refusal("That workbook is damaged. Save it again, as .xlsx or CSV.");

/** The wanted entries of an archive. What comes out is counted, since the sizes that it declares may be false. */
export async function unzip(bytes: Uint8Array, isWanted: (name: string) => boolean): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>();
  let entries = 0;
  let unpacked = 0;
  let unfinished = 0;
  const archive = new Unzip((file) => {
    entries++;
    if (!isWanted(file.name)) return;
    const pieces: Uint8Array[] = [];
    unfinished++;
    file.ondata = (error, piece, isLast) => {
      if (error) throw error;
      unpacked += piece.length;
      pieces.push(piece);
      if (!isLast) return;
      unfinished--;
      files.set(file.name, Buffer.concat(pieces));
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    try {
      archive.push(bytes.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= bytes.length);
    } catch {
      throw damaged();
    }
    if (unpacked > MAX_UNPACKED_BYTES || entries > MAX_ENTRIES) {
      throw new Refusal("That workbook unpacks to more than 50 MB or 1,000 parts. Save the one sheet as CSV.");
    }
    await nextTurn();
  }
  if (unfinished > 0) throw damaged();
  return files;
}
