import { readFile } from "node:fs/promises";
import type { Session } from "../../matrix/login/session.js";
import { HomeserverUnreachable, Rejection } from "../../matrix/requests/problems.js";
import { isObject } from "../../matrix/wire.js";
import { packageFile } from "../../package/files.js";

const AVATAR = packageFile("config/avatar.png");

/** Gives the bot a picture if it has none. A server that will not take one is no reason to fail the set-up. */
export async function setAvatar({ client, userId }: Session): Promise<void> {
  try {
    const profile: unknown = await client.getUserProfile(userId);
    if (isObject(profile) && profile.avatar_url) return;
    await client.setAvatarUrl(await client.uploadContent(await readFile(AVATAR), "image/png", "steward.png"));
  } catch (error) {
    if (!(error instanceof Rejection || error instanceof HomeserverUnreachable)) throw error;
  }
}
