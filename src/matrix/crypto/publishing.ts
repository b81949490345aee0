import { DeviceLists, KeysUploadRequest, type OlmMachine, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import { z } from "zod";
import { endpoint, shaped } from "../requests/http.js";
import { crossSign } from "./cross-signing.js";
import type { Published } from "./device.js";
import { type EngineParts, ONE_TIME_KEY } from "./key-exchange.js";
import type { KeyringOptions } from "./keyring-options.js";

const UPLOAD = endpoint`/keys/upload`;
const uploadResponse = z.object({ one_time_key_counts: z.record(z.string(), z.number()).default({}) });

/** The device's keys as the engine publishes them. Its fields are in the order that signing asks for. */
async function signedDeviceKeys(machine: OlmMachine): Promise<object> {
  const [userId, deviceId] = [machine.userId.toString(), machine.deviceId.toString()];
  const { curve25519, ed25519 } = machine.identityKeys;
  const keyId = `ed25519:${deviceId}`;
  const device = {
    algorithms: ["m.olm.v1.curve25519-aes-sha2", "m.megolm.v1.aes-sha2"],
    device_id: deviceId,
    keys: { [`curve25519:${deviceId}`]: curve25519.toBase64(), [keyId]: ed25519.toBase64() },
    user_id: userId,
  };
  const signatures = (await machine.sign(JSON.stringify(device))).get(new UserId(userId));
  return { ...device, signatures: { [userId]: { [keyId]: signatures?.get(keyId)?.signature?.toBase64() } } };
}

/**
 * Sees that the homeserver has the device's keys, cross-signed where it allows. The engine offers them only once, but
 * a logout deletes them, and a new login may take the same device ID.
 */
export async function publishDevice(options: KeyringOptions, parts: EngineParts, published: Published): Promise<void> {
  const { machine, exchange } = parts;
  if (published.crossSigned) return;
  const requests = await machine.outgoingRequests();
  const isOffered = requests.some(
    (request) => request instanceof KeysUploadRequest && JSON.parse(request.body).device_keys,
  );
  if (published.ed25519 === undefined && !isOffered) {
    options.log.warn("the homeserver lacks the device's keys; publishing them again");
    await exchange.post(UPLOAD, JSON.stringify({ device_keys: await signedDeviceKeys(machine) }));
    await replaceOneTimeKeys(parts);
  }
  await exchange.flush();
  await crossSign(options, machine, exchange, published);
}

/**
 * After a restore, of the bot or of the homeserver, the server offers one-time keys whose private halves the bot
 * lacks, and a device that took one would not be heard. They cannot be deleted, so the bot claims them all itself.
 */
export async function replaceOneTimeKeys({ machine, exchange }: EngineParts): Promise<void> {
  const counts = shaped(uploadResponse, await exchange.post(UPLOAD, "{}")).one_time_key_counts;
  const own = { [machine.userId.toString()]: { [machine.deviceId.toString()]: ONE_TIME_KEY } };
  for (let left = counts[ONE_TIME_KEY] ?? 0; left > 0; left--) {
    await exchange.post(endpoint`/keys/claim`, JSON.stringify({ one_time_keys: own }));
  }
  await machine.receiveSyncChanges("[]", new DeviceLists(), new Map([[ONE_TIME_KEY, 0]]));
  // The engine makes no more keys until those that it had ready are published.
  await exchange.flush();
  await exchange.flush();
}
