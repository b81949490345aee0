import type { OlmMachine } from "@matrix-org/matrix-sdk-crypto-wasm";
import { z } from "zod";
import { endpoint } from "../requests/http.js";
import { Rejection } from "../requests/problems.js";
import { crossSigningFix, type Published } from "./device.js";
import type { KeyExchange } from "./key-exchange.js";
import type { KeyringOptions } from "./keyring-options.js";

const UPLOAD = endpoint`/keys/device_signing/upload`;

interface Identity {
  masterKey: string | undefined;
  seeds: [master: string | undefined, selfSigning: string | undefined, userSigning: string | undefined];
}

const challenge = z.object({ flows: z.array(z.object({ stages: z.array(z.string()) })) });
const signaturesAnswer = z.object({
  failures: z.record(z.string(), z.record(z.string(), z.record(z.string(), z.unknown()))),
});

/** Under MAS the homeserver asks for an approval in the browser, and has no use for the password. */
function asksForPassword(error: unknown): error is Rejection {
  if (!(error instanceof Rejection) || error.status !== 401) return false;
  const flows = challenge.safeParse(error.body).data?.flows ?? [];
  return flows.some(({ stages }) => String(stages) === "m.login.password");
}

/** A signature that the homeserver refuses is listed in an answer of 200. */
function requireAccepted(answer: unknown): void {
  const byUser = signaturesAnswer.safeParse(answer).data?.failures ?? {};
  const [failure] = Object.values(byUser).flatMap((byKey) => Object.values(byKey));
  if (failure) throw new Rejection(200, failure);
}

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
  const kept = sealed === undefined ? undefined : store.sealer.open<Identity>(sealed);
  const isOurs = kept !== undefined && kept.masterKey === published.masterKey;
  await exchange.lookUp(session.userId);
  if (isOurs) await machine.importCrossSigningKeys(...kept.seeds);
  const { uploadSigningKeysRequest, uploadSignaturesRequest } = await machine.bootstrapCrossSigning(!isOurs);
  try {
    if (!isOurs) {
      const { body } = uploadSigningKeysRequest;
      const [masterKey] = Object.values<string>(JSON.parse(body).master_key.keys);
      const made = await machine.exportCrossSigningKeys();
      const identity: Identity = { masterKey, seeds: [made?.masterKey, made?.self_signing_key, made?.userSigningKey] };
      store.db.durably(() => store.settings.set(key, store.sealer.seal(identity)));
      await exchange.post(UPLOAD, body).catch((error: unknown) => {
        // Replacing an identity whose keys are lost takes the password.
        if (!asksForPassword(error) || !session.passwordAuth) throw error;
        const auth = { ...session.passwordAuth, session: error.body.session };
        return exchange.post(UPLOAD, JSON.stringify({ ...JSON.parse(body), auth }));
      });
    }
    requireAccepted(await exchange.send(uploadSignaturesRequest));
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    log.warn(`The bot could not cross-sign its device (${error.message}). ${crossSigningFix(session.userId)}`);
  }
  await exchange.lookUp(session.userId);
}
