import type { OlmMachine } from "@matrix-org/matrix-sdk-crypto-wasm";
import { endpoint } from "../http.js";
import { Rejection } from "../problems.js";
import { crossSigningFix, type Published } from "./device.js";
import type { KeyExchange } from "./key-exchange.js";
import type { KeyringOptions } from "./keyring.js";

type Seeds = [master: string | undefined, selfSigning: string | undefined, userSigning: string | undefined];

/**
 * Signs the bot's device with its cross-signing identity, which is made on first use. The identity is also kept
 * apart from the device's keys, so that a new device is signed by the same one and clients see no change.
 */
export async function crossSign(
  { session, store, log }: KeyringOptions,
  machine: OlmMachine,
  exchange: KeyExchange,
  published: Published,
): Promise<void> {
  const key = `matrix.identity.${session.userId}`;
  const sealed = store.settings.get<string>(key);
  await exchange.lookUp(session.userId);
  if (sealed !== undefined && published.hasIdentity) {
    await machine
      .importCrossSigningKeys(...store.sealer.open<Seeds>(sealed))
      .catch(() => log.warn("the bot's cross-signing keys were replaced from elsewhere"));
  }
  const requests = await machine.bootstrapCrossSigning(false);
  const made = await machine.exportCrossSigningKeys();
  const seeds: Seeds = [made?.masterKey, made?.self_signing_key, made?.userSigningKey];
  store.db.durably(() => store.settings.set(key, store.sealer.seal(seeds)));
  try {
    // The homeserver lets this replace another identity only after an admin has allowed it.
    await exchange.post(endpoint`/keys/device_signing/upload`, requests.uploadSigningKeysRequest.body);
    await exchange.send(requests.uploadSignaturesRequest);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    log.warn(`The bot could not cross-sign its device (${error.message}). ${crossSigningFix(session.userId)}`);
  }
  await exchange.lookUp(session.userId);
}
