import { z } from "zod";
import type { Store } from "../../store/store.js";
import type { Session } from "../login/session.js";
import { endpoint, shaped } from "../requests/http.js";
import { MatrixProblem } from "../requests/problems.js";

const KEY = "matrix.device";

export const NEW_LOGIN =
  "log in as the bot for a new access token, which makes a new device, and put that in accessTokenFile";

/** This login cannot encrypt with this data folder. A bot in a clear-text room can go on without. */
export class UnusableKeys extends MatrixProblem {}

/** Whose keys the data folder holds. */
export interface Device {
  userId: string;
  deviceId: string;
  ed25519: string;
}

const keys = z.record(z.string(), z.string());
const byUser = <T extends z.ZodType>(value: T) => z.record(z.string(), value).default({});
const keysResponse = z.object({
  device_keys: byUser(z.record(z.string(), z.object({ keys, signatures: byUser(keys) }))),
  master_keys: byUser(z.object({ keys })),
  self_signing_keys: byUser(z.object({ keys })),
});

/** What the homeserver tells others about the bot's device. */
export interface Published {
  ed25519: string | undefined;
  /** The public key of the account's cross-signing identity. */
  masterKey: string | undefined;
  crossSigned: boolean;
}

export async function fetchPublished(session: Session): Promise<Published> {
  const { userId, deviceId = "" } = session;
  const body = { device_keys: { [userId]: [] } };
  const answer = shaped(keysResponse, await session.call({ method: "POST", path: endpoint`/keys/query`, body }));
  const device = answer.device_keys[userId]?.[deviceId];
  const signers = Object.keys(answer.self_signing_keys[userId]?.keys ?? {});
  return {
    ed25519: device?.keys[`ed25519:${deviceId}`],
    masterKey: Object.values(answer.master_keys[userId]?.keys ?? {})[0],
    crossSigned: signers.some((signer) => device?.signatures[userId]?.[signer] !== undefined),
  };
}

/** The stored device, if it is the one that the session uses. */
export function storedDevice({ userId, deviceId }: Session, store: Store): Device | undefined {
  const device = store.settings.get<Device>(KEY);
  return device?.userId === userId && device.deviceId === deviceId ? device : undefined;
}

export function rememberDevice(store: Store, device: Device): void {
  store.settings.set(KEY, device);
}

/** Why this login cannot encrypt with this data folder, if it cannot. */
export function deviceProblem(session: Session, store: Store, published: Published): UnusableKeys | undefined {
  if (session.deviceId === undefined) {
    return new UnusableKeys(
      `The bot's access token belongs to no device, so it cannot encrypt. To mend it, ${NEW_LOGIN}.`,
    );
  }
  if (published.ed25519 === undefined || published.ed25519 === storedDevice(session, store)?.ed25519) return undefined;
  return new UnusableKeys(
    `The bot's device ${session.deviceId} has encryption keys that this data folder lacks: the folder was lost or is ` +
      "older than they are, or another client used the same login. Restore the data folder from a later backup, or " +
      `${session.passwordAuth ? "sign that device out, and the bot will log in as a new one" : NEW_LOGIN}.`,
  );
}

export function crossSigningFix(userId: string): string {
  return (
    "If the account's cross-signing keys are lost, set `login` in the config, so that the bot can replace them. " +
    `Under MAS, run \`!admin user allow-key-reset ${userId}\` instead. Then restart Steward.`
  );
}
