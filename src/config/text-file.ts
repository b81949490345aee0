import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { ConfigError } from "./problems.js";

export interface TextFile {
  text: string;
  /** It was saved in a code page that it does not name, so only its ASCII can be relied on. */
  legacy: boolean;
}

/** An absolute path, with `~` for the home folder as in a shell. */
export function resolvePath(path: string, base = "."): string {
  const underHome = /^~(?:[/\\]|$)/.test(path);
  return underHome ? resolve(homedir(), `./${path.slice(2)}`) : resolve(base, path);
}

function whyUnreadable(file: string, { code, message }: NodeJS.ErrnoException, ifMissing: string): string {
  if (code === "EISDIR")
    return "is a folder. Name the file in it. Docker makes a folder where a mounted file is missing.";
  if (code === "EACCES") return "may not be read by this user. Check its owner and mode with ls -l.";
  if (code !== "ENOENT") return `cannot be read: ${message}`;
  // Notepad adds .txt unasked, and Windows then hides it.
  const lookalike = [`${file}.txt`, file.replace(/\.yaml$/, ".yml")].find(existsSync);
  return lookalike ? `does not exist, but ${lookalike} does. Rename that.` : `does not exist. ${ifMissing}`;
}

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "latin1";
}

/** A text file as editors and shells save it, with `\n` for every line end. `what` starts each error. */
export function readTextFile(file: string, what: string, ifMissing = "Check the path."): TextFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new ConfigError(`${what} ${file} ${whyUnreadable(file, error as NodeJS.ErrnoException, ifMissing)}`);
  }
  const encoding = encodingOf(bytes);
  const decoded = new TextDecoder(encoding).decode(bytes);
  if (decoded.includes("\0")) throw new ConfigError(`${what} ${file} is not UTF-8 text. Save it again as UTF-8.`);
  const unmarked = decoded.replace(/^(?:\uFEFF|ï»¿)+/, "");
  // DOS tools end a file with Ctrl-Z.
  const text = unmarked.endsWith("\x1a") ? unmarked.slice(0, -1) : unmarked;
  return { text: text.replace(/\r\n?/g, "\n"), legacy: encoding === "latin1" };
}
