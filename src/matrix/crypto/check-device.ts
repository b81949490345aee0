import type { Store } from "../../store/store.js";
import type { Session } from "../login/session.js";
import type { Check } from "../requests/problems.js";
import { crossSigningFix, type Device, deviceProblem, fetchPublished, storedDevice, UnusableKeys } from "./device.js";

/** Opens the stored keys as a start would, and changes nothing. */
async function storeProblem(store: Store, { userId, deviceId }: Device): Promise<UnusableKeys | undefined> {
  const { loadMachine } = await import("./storage/machine.js");
  try {
    (await loadMachine(store, userId, deviceId, true)).keys.close();
    return undefined;
  } catch (error) {
    if (!(error instanceof UnusableKeys)) throw error;
    return error;
  }
}

/** What `doctor` says about the bot's keys. `inUse`: the admin room is encrypted. */
export async function checkDevice(session: Session, store: Store, inUse: boolean): Promise<Check> {
  const unused = { ok: true, text: "The bot has no encryption keys yet, and makes them when it first needs them" };
  if (session.passwordAuth && session.deviceId === undefined) return unused;
  const published = await fetchPublished(session);
  const stored = storedDevice(session, store);
  const problem = deviceProblem(session, store, published) ?? (stored && (await storeProblem(store, stored)));
  if (problem) return { ok: false, text: "The bot cannot encrypt or decrypt", fix: problem.message };
  if (published.ed25519 === undefined) {
    if (!stored) return unused;
    const text = `The homeserver lacks the keys of device ${session.deviceId}, as after a logout`;
    if (!inUse) return { ok: true, text: `${text}. The bot publishes them when it next needs them` };
    return { ok: false, text, fix: "Start or restart Steward, which publishes them again." };
  }
  const text = `The keys of device ${session.deviceId} open, and match the published ones`;
  if (published.crossSigned) return { ok: true, text: `${text}; it is cross-signed` };
  return { ok: false, text: `${text}, but it is not cross-signed`, fix: crossSigningFix(session.userId) };
}
