import type { Command } from "../../commands/kit/command.js";
import { RemoteUser } from "../../commands/kit/lookup.js";
import { userWord } from "../../language/ids.js";
import { Refusal } from "../../language/refusal.js";
import type { PlanEnv } from "../env.js";
import { completed } from "./offer-by-reply.js";
import type { Request } from "./request.js";

const LETS_BACK_IN = ["user unlock", "user unsuspend", "user unshadow-ban", "user reactivate"];

const BAN = { name: "user ban", does: "keeps them out of its rooms, and takedown also clears their posts" };
const UNBAN = { name: "user unban", does: "lets them back into its rooms" };

/** For a command on a remote user's account, offers what does the like in rooms: also in that of a report replied to. */
export function offerInRooms(env: PlanEnv, error: unknown, command: Command, { repliedTo }: Request): unknown {
  if (!(error instanceof RemoteUser)) return error;
  const { name, does } = LETS_BACK_IN.includes(command.name) ? UNBAN : BAN;
  const byReply = repliedTo?.about.user === error.userId && completed(name, env.vocabulary, repliedTo, env.now());
  return new Refusal(`${error.message} But ${name} ${does}.`, byReply || `${name} ${userWord(error.userId)}`);
}
