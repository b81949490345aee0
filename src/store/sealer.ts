import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { StoreError } from "./database.js";
import type { Settings } from "./settings.js";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM for whatever the database must keep but must not show. */
export class Sealer {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  seal(value: unknown): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#key, nonce);
    const body = Buffer.concat([cipher.update(JSON.stringify(value), "utf8"), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), body]).toString("base64");
  }

  open<T>(sealed: string): T {
    const bytes = Buffer.from(sealed, "base64");
    const decipher = createDecipheriv("aes-256-gcm", this.#key, bytes.subarray(0, NONCE_BYTES));
    decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const text = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
    return JSON.parse(text.toString("utf8")) as T;
  }

  /** A stable secret for one purpose, from which the key cannot be worked out. */
  derive(purpose: string): Buffer {
    return createHmac("sha256", this.#key).update(purpose).digest();
  }
}

/** Takes the key given, else the key file's, which is made for a new database only. A wrong key is refused. */
export function loadSealer(keyFile: string, givenKey: string | undefined, settings: Settings): Sealer {
  const expected = settings.get<string>("seal.check");
  if (givenKey === undefined && !existsSync(keyFile)) {
    if (expected !== undefined) {
      throw new StoreError(`${keyFile} is missing, and the database needs it. Restore it, or set STEWARD_SEAL_KEY.`);
    }
    writeFileSync(`${keyFile}.new`, `${randomBytes(32).toString("hex")}\n`, { mode: 0o600, flush: true });
    renameSync(`${keyFile}.new`, keyFile);
  }
  const source = givenKey === undefined ? keyFile : "STEWARD_SEAL_KEY";
  const hex = (givenKey ?? readFileSync(keyFile, "utf8")).trim();
  if (!/^[0-9a-f]{64}$/i.test(hex)) {
    throw new StoreError(`${source} must hold 64 hex digits, as made by: openssl rand -hex 32`);
  }
  const sealer = new Sealer(Buffer.from(hex, "hex"));
  const check = sealer.derive("check").toString("hex");
  if (expected === undefined) settings.set("seal.check", check);
  else if (expected !== check) {
    throw new StoreError(`${source} is not the key that this database was sealed with. Use the original key.`);
  }
  return sealer;
}
