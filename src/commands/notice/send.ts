import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { change } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { audienceParams, selectAudience } from "./audience.js";
import { letterParams } from "./compose.js";
import { proposeNotice } from "./delivery.js";

export const sendNotice = change({
  name: "notice send",
  summary: "Send one user a server notice",
  notes: "It arrives unencrypted, in their server notices room. For several users, use notice broadcast.",
  risk: "write",
  effect: "message",
  needs: ["accounts", "notices"],
  params: { user: argument(userRef, "who gets it"), ...letterParams },
  examples: ["notice send bob Please stop posting **ads**.", "notice send bob --template welcome"],
  async plan(context) {
    const { server, args } = context;
    const thing = await requireAccount(server, args.user);
    if (thing.deactivated) throw new Refusal(`${thing.id} is deactivated, and cannot read a notice.`);
    const proposal = await proposeNotice(context, server, { found: [{ thing, server }], skipped: [], bulk: false });
    return { ...proposal, after: [thing.locked && "They are locked, and can read it only once unlocked."] };
  },
});

/** Other commands take their users first, so an ID there is most likely meant to narrow the audience. */
function refuseLeadingUser(text = ""): void {
  if (!/^@[^\s:]+:\S+\s/.test(text)) return;
  throw new Refusal(
    "The text starts with a user ID. To reach several users, use notice broadcast with --to before each. If the ID is part of the text, put a word before it.",
    "help notice broadcast",
  );
}

export const broadcastNotice = change({
  name: "notice broadcast",
  summary: "Send a server notice to all or many users",
  notes:
    "No one gets it twice, even if Steward or the server restarts. " +
    "Bots, guests, and locked and deactivated accounts are left out.",
  risk: "destructive",
  effect: "message",
  needs: ["accounts", "notices"],
  params: { ...letterParams, ...audienceParams },
  examples: [
    "notice broadcast We restart at **18:00 UTC**.",
    "notice broadcast --template maintenance --var when=on Friday at 18:00 UTC",
    "notice broadcast --template welcome --created-since 1d",
  ],
  async plan(context) {
    refuseLeadingUser(context.args.text);
    const { server, selection } = await selectAudience(context);
    return proposeNotice(context, server, selection);
  },
});
