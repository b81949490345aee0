import { randomBytes } from "node:crypto";
import type { Deactivation } from "../../contracts.js";
import { ServerError, Unavailable } from "../../errors.js";
import { synapseAccounts } from "../../synapse/users/accounts.js";
import { type Reactivation, reactivation as synapseReactivation } from "../../synapse/users/credentials.js";
import * as synapse from "../../synapse/users/standing.js";
import { api, isRefusal } from "../http.js";
import { sessionsOf } from "../sessions.js";
import type { MasUser } from "../users.js";
import { hasMarker, isMarker, setMarker } from "./job-marker.js";
import { findUser, type MasLink } from "./link.js";
import { CACHED_TOKEN, cutOff, hasNoDevice, madeBy } from "./logout.js";

/** MAS retries a job for about 85 minutes, and then drops it in silence. */
const JOB_LIFE_MS = 90 * 60_000;
/** A working queue has run a job by then. */
const USUAL_LAG_MS = 1_000;
/** How long a job that may or may not be queued is given. */
const EARLIER_JOB_MS = 10_000;
const CLOCK_SKEW_MS = 60_000;

const lifeLeft = (queuedAt: number): number => Math.max(EARLIER_JOB_MS, queuedAt + JOB_LIFE_MS - Date.now());

/** No API shows MAS's jobs, so their effect is asked for until it shows. False if it has not within `patienceMs`. */
async function awaitEffect(link: MasLink, shows: () => Promise<boolean>, patienceMs: number): Promise<boolean> {
  const started = performance.now();
  for (let pause = 100; ; pause = Math.min(pause * 1.5, 3_000)) {
    try {
      if (await shows()) return true;
    } catch (error) {
      if (!(error instanceof ServerError) || error.fate === "refused") throw error;
    }
    const waited = performance.now() - started;
    if (waited >= patienceMs) return false;
    await link.pause(pause, waited < USUAL_LAG_MS ? undefined : "waiting for MAS to deactivate the account in Synapse");
  }
}

function awaitDeactivation(link: MasLink, userId: string, erased: boolean, patienceMs: number): Promise<boolean> {
  const shows = async (): Promise<boolean> => {
    const account = await synapseAccounts(link).find(userId);
    return Boolean(account?.deactivated && (account.erased || !erased));
  };
  return awaitEffect(link, shows, patienceMs);
}

/** The job tells Synapse only after it has revoked the marker, so it is then given a moment more. */
async function awaitMarkedJob(link: MasLink, user: MasUser, patienceMs: number): Promise<boolean> {
  if (!(await awaitEffect(link, async () => !(await hasMarker(link, user)), patienceMs))) return false;
  await link.pause(USUAL_LAG_MS, undefined);
  return true;
}

/** As `awaitMarkedJob`, for a job that an earlier run may have marked. */
async function awaitIfMarked(link: MasLink, user: MasUser, patienceMs: number): Promise<boolean> {
  return !(await hasMarker(link, user)) || awaitMarkedJob(link, user, patienceMs);
}

const neverArrived = (userId: string): Unavailable =>
  new Unavailable(
    `MAS has the account deactivated, but its job has not reached Synapse. Check MAS's worker and log, then deactivate ${userId} again.`,
  );

export function deactivation(link: MasLink): Deactivation {
  const { mas } = link;
  const direct = synapse.deactivation(link);
  return {
    ...direct,
    async awaitQueued(userId, sentAt) {
      const user = await findUser(link, userId);
      const deactivatedAt = user?.deactivatedAt ?? 0;
      if (!user || deactivatedAt <= sentAt - CLOCK_SKEW_MS) return;
      await awaitDeactivation(link, userId, false, lifeLeft(deactivatedAt));
      await awaitIfMarked(link, user, lifeLeft(deactivatedAt));
    },
    async deactivate(userId, options) {
      const { erase } = options;
      const user = await findUser(link, userId);
      if (!user) return direct.deactivate(userId, options);
      // A second job beside one that is queued could undo a later reactivation.
      const earlierJobRan =
        user.deactivatedAt !== undefined &&
        (await awaitDeactivation(link, userId, false, EARLIER_JOB_MS)) &&
        (await awaitIfMarked(link, user, EARLIER_JOB_MS));
      if (earlierJobRan && (await awaitDeactivation(link, userId, erase, 0))) return;
      const [tokens, showedAlready] = await Promise.all([
        sessionsOf(mas, user.id, { kinds: ["oauth2", "personal"] }),
        awaitDeactivation(link, userId, false, 0),
        madeBy(link, user),
      ]);
      if (showedAlready && user.deactivatedAt === undefined) await setMarker(link, user, JOB_LIFE_MS);
      const isMarked = showedAlready && !earlierJobRan;
      // MAS erases unless told not to.
      await mas.send("POST", api`users/${user.id}/deactivate`, { skip_erase: !erase });
      if (tokens.some(hasNoDevice)) link.remark(CACHED_TOKEN);
      if (!isMarked && (await awaitDeactivation(link, userId, erase, USUAL_LAG_MS))) return;
      // Until the job runs, Synapse would go on trusting their tokens.
      await cutOff(link, userId, await sessionsOf(mas, user.id), (session) => !isMarker(session));
      if (isMarked && !(await awaitMarkedJob(link, user, JOB_LIFE_MS))) throw neverArrived(userId);
      if (!(await awaitDeactivation(link, userId, erase, JOB_LIFE_MS))) throw neverArrived(userId);
    },
  };
}

/** MAS keeps the password of a deactivated account and cannot drop it, so one that nobody knows stands for none. */
async function replacePassword({ mas }: MasLink, user: MasUser, password: string | undefined): Promise<void> {
  const body = { password: password ?? randomBytes(32).toString("base64url") };
  try {
    await mas.send("POST", api`users/${user.id}/set-password`, body);
  } catch (error) {
    const passwordsAreOff = isRefusal(error, 403);
    if (password !== undefined || !passwordsAreOff) throw error;
  }
}

export function reactivation(link: MasLink): Reactivation {
  return {
    async reactivate(userId, password) {
      const user = await findUser(link, userId);
      if (!user) return synapseReactivation(link).reactivate(userId, password);
      // A deactivation that is still queued would run afterwards, and leave the account active in MAS alone.
      if (user.deactivatedAt !== undefined) {
        const patienceMs = lifeLeft(user.deactivatedAt);
        if (!(await awaitDeactivation(link, userId, false, patienceMs))) throw neverArrived(userId);
        // A marker that outlasts this belongs to a job that MAS has dropped.
        await awaitIfMarked(link, user, patienceMs);
      }
      await replacePassword(link, user, password);
      await link.mas.send("POST", api`users/${user.id}/reactivate`);
    },
  };
}

export function locks(link: MasLink): synapse.Switch {
  return {
    async set(userId, locked) {
      const user = await findUser(link, userId);
      if (!user) return synapse.locks(link).set(userId, locked);
      if (locked) await madeBy(link, user);
      await link.mas.send("POST", api`users/${user.id}/${locked ? "lock" : "unlock"}`);
      if (user.locked && !locked && user.deactivatedAt === undefined)
        link.remark("A session that Synapse has just refused may stay refused for 2 minutes.");
    },
  };
}
