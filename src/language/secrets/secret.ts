import { randomBytes } from "node:crypto";

export const HIDDEN = "[hidden]";

/** A value that prints, logs and serializes as `[hidden]`. In a plan it is sealed, and wiped when the plan ends. */
export class Secret {
  readonly #value: string;

  constructor(value: string) {
    this.#value = value;
  }

  /** 120 random bits, with every class of character that a password policy may ask for. */
  static password(): Secret {
    return new Secret(`${randomBytes(15).toString("base64url").replace(/[-_]/g, "x")}-aZ7`);
  }

  reveal(): string {
    return this.#value;
  }

  toString(): string {
    return HIDDEN;
  }

  toJSON(): string {
    return HIDDEN;
  }
}
