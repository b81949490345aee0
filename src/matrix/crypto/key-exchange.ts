import {
  type KeysClaimRequest,
  type KeysQueryRequest,
  type KeysUploadRequest,
  type OlmMachine,
  RequestType,
  type SignatureUploadRequest,
  ToDeviceRequest,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { endpoint } from "../requests/http.js";
import { Rejection } from "../requests/problems.js";
import type { KeyringOptions } from "./keyring-options.js";
import type { KeyStore } from "./storage/key-store.js";

type KeyRequest = KeysUploadRequest | KeysQueryRequest | KeysClaimRequest | SignatureUploadRequest | ToDeviceRequest;

export const ONE_TIME_KEY = "signed_curve25519";

const PATHS: Partial<Record<RequestType, string>> = {
  [RequestType.KeysUpload]: endpoint`/keys/upload`,
  [RequestType.KeysQuery]: endpoint`/keys/query`,
  [RequestType.KeysClaim]: endpoint`/keys/claim`,
  [RequestType.SignatureUpload]: endpoint`/keys/signatures/upload`,
};

/** The engine consumes the IDs that it is given, so each call needs new ones. IDs that it cannot parse are left out. */
export function userIds(ids: readonly string[]): UserId[] {
  return ids.flatMap((id) => {
    try {
      return [new UserId(id)];
    } catch {
      return [];
    }
  });
}

/** Carries the engine's requests to the homeserver. None leaves before the keys behind it are on disk. */
export class KeyExchange {
  /** How often devices have been fetched. Any time may have brought a new one. */
  deviceQueries = 0;
  readonly #closing = new AbortController();

  constructor(
    private readonly options: KeyringOptions,
    private readonly machine: OlmMachine,
    private readonly keys: KeyStore,
  ) {}

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Resolves to the homeserver's answer. */
  async send(request: KeyRequest): Promise<unknown> {
    const { id, type } = request;
    const path =
      request instanceof ToDeviceRequest
        ? endpoint`/sendToDevice/${request.event_type}/${request.txn_id}`
        : PATHS[type];
    // The rest are for interactive verification and key backup, in which the bot takes no part.
    if (!path) return undefined;
    const answer = await this.post(path, request.body, type === RequestType.ToDevice ? "PUT" : "POST").catch(
      (error: unknown) => {
        // After a restored backup, key IDs are used a second time. Giving these keys up moves on to unused IDs.
        if (type !== RequestType.KeysUpload || !(error instanceof Rejection) || !/already exists/.test(error.message))
          throw error;
        this.options.log.warn("the homeserver has one-time keys from after this data folder's backup");
        return { one_time_key_counts: { [ONE_TIME_KEY]: 0 } };
      },
    );
    if (id) await this.machine.markRequestAsSent(id, type, JSON.stringify(answer));
    if (type === RequestType.KeysQuery) this.deviceQueries++;
    await this.keys.save("transaction");
    return answer;
  }

  async post(path: string, json: string, method: "POST" | "PUT" = "POST"): Promise<unknown> {
    const { signal } = this.#closing;
    signal.throwIfAborted();
    await this.keys.save("durably");
    return this.options.session.call({ method, path, body: JSON.parse(json) as object, signal });
  }

  /** Sends whatever the engine has queued. */
  async flush(): Promise<void> {
    for (const request of await this.machine.outgoingRequests()) await this.send(request as KeyRequest);
  }

  /** Fetches the user's devices now, whether or not a sync has said that they changed. */
  async lookUp(userId: string): Promise<void> {
    await this.send(this.machine.queryKeysForUsers(userIds([userId])));
  }

  close(): void {
    this.#closing.abort();
  }
}

/** The engine, where it keeps its keys, and its way to the homeserver. */
export interface EngineParts {
  machine: OlmMachine;
  keys: KeyStore;
  exchange: KeyExchange;
}
