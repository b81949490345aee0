import { UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import type { EngineParts } from "./key-exchange.js";

/** What is known of the device that made a message's key. `wrong-sender`: it is not one of the sender's. */
export type Origin = "cross-signed" | "not-cross-signed" | "wrong-sender";

/** The engine decrypts for any claimed sender, so a key's maker is looked for among the sender's devices. */
export class Origins {
  /** By sender and device key. */
  readonly #known = new Map<string, Origin>();

  constructor(private readonly parts: EngineParts) {}

  async of(sender: string, curve25519: string, ed25519: string | undefined): Promise<Origin> {
    const { machine, exchange } = this.parts;
    const cacheKey = `${sender} ${curve25519} ${ed25519}`;
    const known = this.#known.get(cacheKey);
    if (known) return known;
    await exchange.lookUp(sender);
    const devices = (await machine.getUserDevices(new UserId(sender), 0)).devices();
    const device = devices.find(
      (one) => one.curve25519Key?.toBase64() === curve25519 && one.ed25519Key?.toBase64() === ed25519,
    );
    if (!device) return "wrong-sender";
    const origin = device.isCrossSignedByOwner() ? "cross-signed" : "not-cross-signed";
    this.#known.set(cacheKey, origin);
    return origin;
  }

  /** Call it when anyone's devices may have changed. */
  forget(): void {
    this.#known.clear();
  }
}
