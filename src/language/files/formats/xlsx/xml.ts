import { setImmediate as nextTurn } from "node:timers/promises";
import { Parser } from "htmlparser2";
import { MAX_DEPTH, tooDeep } from "../../table.js";
import { damaged } from "./zip.js";

export type Attributes = Record<string, string | undefined>;

interface Visitor {
  open?(tag: string, attributes: Attributes, parent: string | undefined): void;
  /** `text` is that of the `t` and `v` elements since the last `si` or `c` began, without reading aids. */
  close?(tag: string, text: string): void;
}

const PIECE_LENGTH = 262_144;
const MAX_CELL_LENGTH = 32_767;

const localName = (tag: string): string => tag.slice(tag.indexOf(":") + 1);

export const unescaped = (text: string): string =>
  text.replace(/_x([0-9A-F]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** In pieces, so that other commands are answered meanwhile. */
export async function visit(part: Buffer | undefined, { open, close }: Visitor): Promise<void> {
  const path: string[] = [];
  let text = "";
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        const tag = localName(name);
        if (tag === "si" || tag === "c") text = "";
        open?.(tag, attributes, path.at(-1));
        if (path.push(tag) > MAX_DEPTH) throw tooDeep();
      },
      ontext(piece) {
        const tag = path.at(-1);
        if ((tag === "t" || tag === "v") && path.at(-2) !== "rPh") text += piece;
        if (text.length > 7 * MAX_CELL_LENGTH) throw damaged();
      },
      onclosetag() {
        const tag = path.pop() ?? "";
        close?.(tag, text);
      },
    },
    { xmlMode: true },
  );
  const xml = part?.toString() ?? "";
  for (let at = 0; at < xml.length; at += PIECE_LENGTH) {
    const piece = xml.slice(at, at + PIECE_LENGTH);
    // No tag or cell of a real workbook is as long as a piece.
    if (piece.length === PIECE_LENGTH && !piece.includes("<")) throw damaged();
    parser.write(piece);
    await nextTurn();
  }
  if (path.length > 0) throw damaged();
}
