import { createHmac } from "node:crypto";

export interface Consent {
  /** Whoever has this address can accept the terms as the user, for ever. */
  link(publicUrl: string, formSecret: string, userId: string): string;
}

export function consent(): Consent {
  return {
    link(publicUrl, formSecret, userId) {
      const h = createHmac("sha256", formSecret).update(userId).digest("hex");
      return `${publicUrl}/_matrix/consent?${new URLSearchParams({ u: userId, h })}`;
    },
  };
}
