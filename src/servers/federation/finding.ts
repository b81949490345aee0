/** One finding of a federation check. `text` may quote the remote server, so it is untrusted. */
export interface Finding {
  name: "name" | "well-known" | "srv" | "connection" | "certificate" | "version" | "keys";
  ok: boolean;
  text: string;
  /** On every failure, and on a pass that will not last. */
  fix?: string;
}

/** Why a step failed, in words for an operator. */
export class Setback extends Error {
  constructor(
    text: string,
    readonly fix: string,
  ) {
    super(text);
  }
}

/** The step for a setback. Anything else is a bug, and is thrown on. */
export function failed(name: Finding["name"], error: unknown): Finding {
  if (!(error instanceof Setback)) throw error;
  return { name, ok: false, text: error.message, fix: error.fix };
}

/** Keeps what a remote server says short and on one line. */
export function clip(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Cf}\s]+/gu, " ");
  return line.length > 100 ? `${[...line].slice(0, 99).join("")}…` : line;
}
