import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import type { Json } from "../client.js";

/** Encrypted attachments as the Matrix specification has them. matrix-js-sdk leaves them to the app. */

const unpadded = (bytes: Buffer): string => bytes.toString("base64").replace(/=+$/, "");
const hashOf = (bytes: Buffer): string => unpadded(createHash("sha256").update(bytes).digest());

export function encryptAttachment(clear: Buffer): { bytes: Buffer; file: object } {
  const secret = randomBytes(32);
  const iv = Buffer.concat([randomBytes(8), Buffer.alloc(8)]);
  const bytes = createCipheriv("aes-256-ctr", secret, iv).update(clear);
  const key = {
    kty: "oct",
    alg: "A256CTR",
    ext: true,
    key_ops: ["encrypt", "decrypt"],
    k: secret.toString("base64url"),
  };
  return { bytes, file: { v: "v2", key, iv: unpadded(iv), hashes: { sha256: hashOf(bytes) } } };
}

export function decryptAttachment(bytes: Buffer, { key, iv, hashes }: Json): Buffer {
  if (hashOf(bytes) !== hashes.sha256) throw new Error("The attachment does not match its hash.");
  return createDecipheriv("aes-256-ctr", Buffer.from(key.k, "base64url"), Buffer.from(iv, "base64")).update(bytes);
}
