import { flag } from "../../language/params.js";
import { type Deadline, deadline } from "../../language/time/times.js";
import { integer, orNone } from "../../language/values.js";
import type { Lifetime } from "./wording.js";

export const limitFlags = {
  uses: flag(orNone(integer(0, 2 ** 31 - 1), "unlimited"), "how many may register with it in all", {
    aliases: ["max-uses", "uses-allowed"],
  }),
  expires: flag(orNone(deadline, "never"), "when it stops working", { aliases: ["max-age", "expire-at"] }),
};

export function expiryOf(end: Deadline | null): { expiresAt: number | null } & Lifetime {
  if (!end) return { expiresAt: null };
  return "at" in end ? { expiresAt: end.at } : { expiresAt: null, lifeMs: end.lifeMs };
}
