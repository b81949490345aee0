/** The guards, judged again when a step is about to run: the config, the server and the record may have moved on. */

import { collect } from "../../servers/calls/paging.js";
import { Unavailable } from "../../servers/errors.js";
import type { Clearance, Plan, Target } from "../../store/records.js";
import type { RulesEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { configuredStanding, ownAsset, STANDINGS, serverAdminsAmong, userOf } from "./guards.js";
import { describeLater, laterRawChange } from "./later-actions.js";
import { objectionToUndo } from "./undo.js";

/** A guard forbids what is left of a target's steps. */
export class Barred extends Error {}

/** For this long, what a server said of its admins is not asked again. */
const ADMINS_FRESH_MS = 3_000;

/** A plan of database format 3 shows what it was cleared for only in its prompt, which did not mark server admins. */
function clearanceOf(plan: Plan, target: Target): Clearance {
  if (plan.clearance) return plan.clearance;
  const isMarked = plan.details.some((line) => typeof line === "string" && line.startsWith(`❗ ${target.id} is `));
  return {
    marked: isMarked ? [target.id] : [],
    touches: [],
    effect: plan.harmless ? "message" : undefined,
    forAdmins: plan.role === "admin",
  };
}

/** Serves one run on one server. */
export class Recheck {
  #admins: { ids: Promise<string[]>; until: number } | undefined;

  constructor(private readonly env: RulesEnv) {}

  /** Throws `Barred`. A lift only ends what was allowed at the time, so no one's protection stops it. */
  async judge(action: Planned, target: Target): Promise<void> {
    const { env } = this;
    const { plan } = action;
    const { marked, touches, effect, forAdmins } = clearanceOf(plan, target);
    if (plan.lifts) return this.#judgeLift(plan.lifts, target);
    if (effect === "message") return;
    const subjects = [{ ...target, owner: target.work.owner }, ...touches];
    for (const subject of effect === "cosmetic" ? [] : subjects) {
      const refusal = ownAsset(env, subject);
      if (refusal) throw new Barred(refusal);
    }
    const users = subjects.flatMap((subject) => userOf(subject) ?? []).filter((id) => !marked.includes(id));
    const isFirstStep = !target.checkpoints.some(({ done }) => done);
    const mayBeStale = env.now() - action.createdAt >= ADMINS_FRESH_MS;
    const admins = isFirstStep && mayBeStale && !forAdmins ? await this.#adminsAmong(users, plan, target.server) : [];
    for (const id of users) {
      const standing = configuredStanding(env, id) ?? (admins.includes(id) ? "server admin" : undefined);
      if (standing) throw new Barred(`${id} has become ${STANDINGS[standing]} since this was planned.`);
    }
    if (isFirstStep) await this.#judgeUndo(plan, target);
  }

  #judgeLift(timed: number, target: Target): void {
    const hasBegun = target.checkpoints.some(({ done, sentAt }) => done || sentAt);
    const raw = hasBegun ? undefined : laterRawChange(this.env, timed, target);
    if (raw) throw new Barred(`Left alone: ${describeLater(raw, timed)}, with api.`);
  }

  async #judgeUndo({ undoes }: Plan, { work }: Target): Promise<void> {
    const original = undoes && work.undoes && this.env.store.targets.get(undoes, work.undoes.seq);
    const objection = original && (await objectionToUndo(this.env, original));
    if (objection) throw new Barred(`Left alone: ${objection}.`);
  }

  /** A bulk run asks for the list of admins now and then, where a lookup for each target would slow it. */
  async #adminsAmong(users: readonly string[], { noun }: Plan, slug: string): Promise<string[]> {
    if (users.length === 0) return [];
    if (!noun) return [...(await serverAdminsAmong(this.env, users))];
    if (!this.#admins || this.env.now() >= this.#admins.until) {
      this.#admins = { ids: this.#listAdmins(slug), until: this.env.now() + ADMINS_FRESH_MS };
    }
    return this.#admins.ids;
  }

  async #listAdmins(slug: string): Promise<string[]> {
    try {
      const admins = await collect(this.env.servers.get(slug).use("accounts").list({ admins: true }));
      return admins.map(({ id }) => id);
    } catch (error) {
      if (error instanceof Unavailable) return [];
      this.#admins = undefined;
      throw error;
    }
  }
}
