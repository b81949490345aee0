import { z } from "zod";
import { collect } from "../calls/paging.js";
import { api, type MasHttp, resource, single, time } from "./http.js";

export const masUser = resource(
  z
    .object({
      username: z.string(),
      admin: z.boolean(),
      created_at: time,
      locked_at: time.nullable(),
      deactivated_at: time.nullable(),
    })
    .transform(({ username, admin, created_at, locked_at, deactivated_at }) => ({
      username,
      admin,
      createdAt: created_at,
      locked: locked_at !== null,
      deactivatedAt: deactivated_at ?? undefined,
    })),
);
export type MasUser = z.output<typeof masUser>;

/** MAS matches a name in any case, but a user ID means exactly one. */
export async function userNamed(mas: MasHttp, username: string): Promise<MasUser | undefined> {
  const fitsInPath = !/^\.{0,2}$/.test(username);
  const candidates = fitsInPath
    ? [await mas.find(api`users/by-username/${username}`, single(masUser))]
    : await collect(mas.pages(api`users`, masUser, { search: username }));
  return candidates.find((user) => user?.username === username);
}
