import { isUtf8 } from "node:buffer";
import { Refusal } from "../refusal.js";

export interface Decoded {
  /** With `\n` for every line end. What cannot be decoded is U+FFFD. */
  text: string;
  /** The code page, where the file names none and one had to be chosen. */
  guessed?: string;
}

const LATIN_PAGES = ["Windows-1252", "Windows-1250"];
/** The detector's names for other scripts, and the code page in which Windows saves each. */
const OTHER_PAGES: Record<string, string> = {
  "windows-1251": "Windows-1251",
  "KOI8-R": "KOI8-R",
  "ISO-8859-5": "ISO-8859-5",
  "ISO-8859-7": "Windows-1253",
  "windows-1253": "Windows-1253",
  "ISO-8859-8": "Windows-1255",
  "windows-1255": "Windows-1255",
  "windows-1256": "Windows-1256",
  "windows-874": "Windows-874",
  Shift_JIS: "Shift_JIS",
  GB18030: "GB18030",
  Big5: "Big5",
  "EUC-JP": "EUC-JP",
  "EUC-KR": "EUC-KR",
};
/** The detector gives this much to any encoding in which the bytes are merely valid. */
const NO_EVIDENCE = 10;
/** What a tool prints for a terminal. */
const COLOUR = new RegExp(`${"\x1b"}\\[[\\d;]{0,20}m`, "g");
const SAMPLE_WORDS = 500;

/** Unless it is streaming, Node 20 decodes Windows-1252 as Latin-1, which has control characters for € and ’. */
const decode = (bytes: Uint8Array, encoding: string): string =>
  new TextDecoder(encoding).decode(bytes, { stream: encoding === LATIN_PAGES[0] });

function unicodeFormOf([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  if (first === 0 || second === 0) return first === 0 ? "utf-16be" : "utf-16le";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** Whether bytes that are not valid UTF-8 still hold more of its letters than faults. */
function isDamagedUtf8(text: string): boolean {
  let balance = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0x7f) balance += unit === 0xfffd ? -1 : 1;
  }
  return balance > 0;
}

/** The first words that are not plain ASCII, one byte to a character. */
function foreignWords(bytes: Uint8Array): string[] {
  const words: string[] = [];
  const text = Buffer.from(bytes).toString("latin1");
  for (const [word] of text.matchAll(/[@-~\x80-\xff]{1,40}/g)) {
    if (/[\x80-\xff]/.test(word) && words.push(word) === SAMPLE_WORDS) break;
  }
  return words;
}

/** Latin script has a few accents among plain letters. In any other, whole words are outside ASCII. */
async function guessCodePage(bytes: Uint8Array): Promise<string> {
  const words = foreignWords(bytes);
  const letters = words.join("");
  const high = letters.replace(/[@-~]/g, "").length;
  const sample = Buffer.from(` ${words.join(" ")} `, "latin1");
  if (high < 3 || high < 0.6 * letters.length) {
    const hasSignInWord = (page: string): boolean => /[a-z][\p{Cc}£¥³¹¿¾¼¯]|[£¥¯¼][a-z]/iu.test(decode(sample, page));
    return LATIN_PAGES.find((page) => !hasSignInWord(page)) ?? "Windows-1252";
  }
  const { analyse } = await import("chardet");
  // It needs more text than a few names have, and is content with repeats.
  const matches = analyse(Buffer.concat(Array(8).fill(sample)));
  const best = matches.find(({ name, confidence }) => name in OTHER_PAGES && confidence > NO_EVIDENCE);
  return OTHER_PAGES[best?.name ?? ""] ?? "Windows-1251";
}

/** UTF-8 or UTF-16 with or without a mark, else the likeliest code page. */
export async function decodeText(bytes: Uint8Array): Promise<Decoded> {
  const form = unicodeFormOf(bytes);
  const unicode = decode(bytes, form ?? "utf-8");
  const isUnicode = form !== undefined || isUtf8(bytes) || isDamagedUtf8(unicode);
  // Someone's display name may hold a NUL, but only binary data is full of them.
  const head = unicode.slice(0, 1_000);
  const isBinary = isUnicode ? head.replaceAll("\0", "").length < 0.9 * head.length : unicode.includes("\0");
  if (isBinary) throw new Refusal("That file is not text. Upload a plain list, CSV or .xlsx.");
  const guessed = isUnicode ? undefined : await guessCodePage(bytes);
  const whole = guessed ? decode(bytes, guessed) : unicode;
  // DOS tools end a file with Ctrl-Z.
  const text = (whole.endsWith("\x1a") ? whole.slice(0, -1) : whole).replace(/\r\n?/g, "\n").replace(COLOUR, "");
  return guessed ? { text, guessed } : { text };
}
