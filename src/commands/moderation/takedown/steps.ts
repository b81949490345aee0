import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Step } from "../../../store/records.js";
import { shortfall } from "../../kit/shortfall.js";
import { optional } from "../../kit/step.js";
import { quarantineUserMedia } from "../../media/quarantine/scope-steps.js";
import { deleteUploads } from "../../media/removal/uploads.js";
import { closing } from "../../user/lifecycle/deactivate.js";
import { readyForRedaction } from "../../user/lifecycle/redaction.js";
import { leftOpen, loopholeIn } from "../../user/restraints/loopholes.js";
import { setSuspended } from "../../user/restraints/suspension-steps.js";
import type { Planning } from "../people.js";
import type { ClearingPlan } from "../posts/clearing-plan.js";
import { quarantinePostedFiles } from "../posts/files.js";
import { sweepPosts } from "../posts/sweep.js";
import { setBanned } from "../sanction-step.js";
import { type GivenRooms, planSanction } from "../sanctions.js";

/** What `--erase` and `--delete-media` add to a takedown. */
export interface Extras {
  erase: boolean;
  deleteMedia: boolean;
}

/** Why the server cannot take down its own users, as the end of a sentence. A remote user needs none of this. */
export async function lackForLocalTakedown(server: Server): Promise<string | undefined> {
  return (await server.lacks("deactivation")) ?? (await server.lacks("locks"));
}

async function banning(userId: string, planning: Planning, given: GivenRooms): Promise<Step[]> {
  const { input } = await planSanction("ban", userId, planning, { ...given, everywhere: true, wherePowerful: true });
  return [optional(setBanned({ ...input, banned: true }))];
}

/** A server whose media Steward cannot reach gets the rest of the takedown. */
async function quarantining(server: Server, step: Step): Promise<Step> {
  const lack = await server.lacks("mediaQuarantine");
  return lack ? shortfall({ problem: `Their files were left: quarantine ${lack}` }) : optional(step);
}

/**
 * Someone whom a lock does not stop is suspended as soon as that can hinder nothing, and their rooms are then swept
 * again. Where the server cannot suspend, they are banned.
 */
async function redacting(
  account: Account,
  planning: Planning,
  given: GivenRooms,
  { byServer, sweeping }: ClearingPlan,
): Promise<Step[]> {
  const { server } = planning.survey;
  const sweep = optional(sweepPosts(sweeping));
  const loophole = await loopholeIn("lock", account, server);
  if (!loophole) return [...byServer, sweep];
  if (await leftOpen("lock", loophole, server))
    return [...(await banning(account.id, planning, given)), ...byServer, sweep];
  const suspend: Step = { ...optional(setSuspended(account.id, true)), cleanUp: true };
  return [...byServer, optional(sweepPosts({ ...sweeping, quiet: true })), suspend, sweep];
}

export async function localSteps(
  account: Account,
  planning: Planning,
  given: GivenRooms,
  clearing: ClearingPlan,
  extras: Extras,
): Promise<Step[]> {
  const { server } = planning.survey;
  const { id: userId } = account;
  return [
    ...(await readyForRedaction(account, server)),
    ...(await redacting(account, planning, given, clearing)),
    // Also before a deletion: the quarantine reaches identical files, and holds if the deletion fails.
    await quarantining(server, quarantineUserMedia({ userId })),
    ...(await closing(account, server, extras.erase)),
    ...(extras.deleteMedia ? [optional(deleteUploads({ userId }))] : []),
  ];
}

export async function remoteSteps(
  userId: string,
  planning: Planning,
  given: GivenRooms,
  { sweeping }: ClearingPlan,
): Promise<Step[]> {
  return [
    ...(await banning(userId, planning, given)),
    // The files go before the posts: a redaction takes their addresses with it.
    await quarantining(planning.survey.server, quarantinePostedFiles({ userId, seenIn: sweeping.seenIn })),
    optional(sweepPosts(sweeping)),
  ];
}
