import { setFlagsFromString } from "node:v8";
import { DeviceId, getVersions, initAsync, OlmMachine, StoreHandle, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import { isStorageFault } from "../../../store/database.js";
import type { Store } from "../../../store/store.js";
import { NEW_LOGIN, rememberDevice, UnusableKeys } from "../device.js";
import { KeyStore } from "./key-store.js";

interface OpenMachine {
  machine: OlmMachine;
  keys: KeyStore;
}

/** Opens the engine's store in memory, with the stored keys or, without `restore`, with new ones. Writes nothing. */
export async function loadMachine(
  store: Store,
  userId: string,
  deviceId: string,
  restore: boolean,
): Promise<OpenMachine> {
  // The optimising compiler would spend seconds of CPU and tens of megabytes to save a millisecond a message.
  setFlagsFromString("--liftoff-only");
  await initAsync();
  const { matrix_sdk_crypto, git_sha } = getVersions();
  const keys = new KeyStore(store, `${matrix_sdk_crypto} ${git_sha}`);
  try {
    if (restore) await keys.restore();
    const handle = await StoreHandle.openWithKey(keys.name, store.sealer.derive("matrix keys"));
    return { machine: await OlmMachine.initFromStore(new UserId(userId), new DeviceId(deviceId), handle), keys };
  } catch (error) {
    keys.close();
    if (!restore || isStorageFault(error)) throw error;
    throw new UnusableKeys(
      `The encryption keys in the data folder cannot be opened (${error instanceof Error ? error.message : error}). ` +
        `Upgrade Steward, or restore a backup made by this release. To give those keys up, ${NEW_LOGIN}.`,
    );
  }
}

/** As `loadMachine`, and makes these the data folder's keys. */
export async function openMachine(
  store: Store,
  userId: string,
  deviceId: string,
  restore: boolean,
): Promise<OpenMachine> {
  const { machine, keys } = await loadMachine(store, userId, deviceId, restore);
  machine.roomKeyRequestsEnabled = false;
  machine.roomKeyForwardingEnabled = false;
  await keys.save("durably", () =>
    rememberDevice(store, { userId, deviceId, ed25519: machine.identityKeys.ed25519.toBase64() }),
  );
  return { machine, keys };
}
