import { z } from "zod";
import type { Link, Profile } from "../backend.js";

export const hammerhead = {
  product: "Hammerhead",
  adminPrefix: "/_hammerhead/",
  async profile({ http }: Pick<Link, "http">): Promise<Profile> {
    const { short } = await http.get("/_hammerhead/v0/version", z.object({ short: z.string() }), { anonymous: true });
    return { version: short, mas: false };
  },
  offers: {},
};
