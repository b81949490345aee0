import { clip, type Doc } from "../../render/doc.js";
import type { ConnectOptions } from "../connect-options.js";
import { Rejection } from "../requests/problems.js";
import type { AdminRoom } from "../room/admin-room.js";
import { fetchRoom, type RoomState } from "../room/room-state.js";
import { queueNotice } from "../send/notice.js";
import { type Roll, readRoll, withoutRole, writeRoll } from "./known-members.js";
import {
  canInvite,
  canRemove,
  canSetLevels,
  howToOutrank,
  INVITE_LEVEL,
  operatorLevel,
  withUserLevels,
} from "./power-levels.js";

const MOST_NAMED = 20;

/** Resolves to the homeserver's words if it refuses. */
async function refusalOf(request: Promise<unknown>): Promise<string | undefined> {
  try {
    await request;
    return undefined;
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    return clip(error.message, 200);
  }
}

const strangerFinding = (userId: string): string => `stranger ${userId}`;

function named(userIds: readonly string[]): string {
  const more = userIds.length > MOST_NAMED ? ` and ${userIds.length - MOST_NAMED} more` : "";
  return userIds.slice(0, MOST_NAMED).join(", ") + more;
}

/**
 * One pass that brings the admin room in line with the config, as far as the bot's power goes. It can be cut off and
 * made again. A member who never had a role is named, and left as they are.
 */
export class MembershipPass {
  readonly #botId: string;
  readonly #roll: Roll;
  /** The findings that hold in this pass. One that has ended is told again if it comes back. */
  readonly #holding = new Set<string>();
  #state: RoomState;

  constructor(
    private readonly options: ConnectOptions,
    room: AdminRoom,
  ) {
    this.#botId = options.session.userId;
    this.#roll = readRoll(options.store);
    this.#state = room.state;
  }

  async run(): Promise<void> {
    const { operators, session, store } = this.options;
    const roll = this.#roll;
    const removed = roll.operators.filter((userId) => !this.#hasRole(userId));
    const untold = this.#strangers().some((userId) => !roll.told.includes(strangerFinding(userId)));
    // Sync's copy of the state may lag behind what the last pass did, so it only says whether there is work.
    if (untold || removed.length > 0 || this.#newcomers().length > 0 || this.#newLevels([], [])) {
      this.#state = await fetchRoom(session, this.#state.roomId);
    }
    const added = this.#newcomers();
    const levels = this.#newLevels(added, removed);
    if (levels) {
      await refusalOf(session.client.sendStateEvent(this.#state.roomId, "m.room.power_levels", "", levels));
      this.#state = await fetchRoom(session, this.#state.roomId);
    }

    this.#nameStrangers();
    for (const userId of removed) await this.#remove(userId);
    for (const userId of added) await this.#admit(userId);
    roll.admins = operators.filter((userId) => this.options.isAdmin(userId));
    roll.told = [...this.#holding];
    writeRoll(store, roll);
  }

  readonly #hasRole = (userId: string): boolean => userId === this.#botId || this.options.isOperator(userId);

  #strangers(): string[] {
    return withoutRole(this.#state, this.#roll, this.#hasRole).strangers;
  }

  /** Operators who are new to the config or to this room. One who has left it is not pressed to come back. */
  #newcomers(): string[] {
    return this.options.operators.filter(
      (userId) => !this.#roll.operators.includes(userId) || !this.#state.event("m.room.member", userId),
    );
  }

  #newLevels(added: readonly string[], removed: readonly string[]): object | undefined {
    const room = this.#state;
    if (!canSetLevels(room, this.#botId)) return undefined;
    const { isAdmin, operators } = this.options;
    const { admins } = this.#roll;
    const levels = room.content("m.room.power_levels");
    const usual = Number(levels.users_default ?? 0);
    const own = room.powerOf(this.#botId);
    const level = operatorLevel(room, this.#botId);

    const changes = new Map<string, number | undefined>();
    for (const userId of [...removed, ...admins.filter((admin) => !isAdmin(admin))]) {
      if (room.powerOf(userId) > usual && room.powerOf(userId) < own) changes.set(userId, undefined);
    }
    const promoted = operators.filter((userId) => admins.length > 0 && !admins.includes(userId));
    for (const userId of [...added.filter((one) => !this.#isPresent(one)), ...promoted]) {
      if (isAdmin(userId) && room.powerOf(userId) < level) changes.set(userId, level);
    }
    const anyoneInvites = usual >= room.powerTo("invite") && usual < INVITE_LEVEL;
    const open = anyoneInvites && own >= INVITE_LEVEL && this.#strangers().length > 0;
    if (changes.size === 0 && !open) return undefined;
    const changed = withUserLevels(levels, changes);
    return open ? { ...changed, invite: INVITE_LEVEL } : changed;
  }

  #isPresent(userId: string): boolean {
    return this.#state.members("join", "invite").includes(userId);
  }

  async #remove(userId: string): Promise<void> {
    const room = this.#state;
    const forget = (): void => {
      this.#roll.operators = this.#roll.operators.filter((one) => one !== userId);
    };
    if (!this.#isPresent(userId)) return forget();
    const stays = `⚠️ ${userId} is no longer an operator, but can still read this room.`;
    if (!canRemove(room, this.#botId, userId)) {
      const fix = howToOutrank(room, this.#botId, [userId]);
      return this.#tellOnce([`stays ${userId}`], [`${stays} I lack the power to remove them.`, fix]);
    }
    const refusal = await refusalOf(this.options.session.client.kickUser(userId, room.roomId, "No longer an operator"));
    if (refusal)
      return this.#tellOnce([`stays ${userId}`], [`${stays} Remove them yourself: I could not (${refusal}).`]);
    forget();
    this.#tell([`✔ Removed ${userId} from this room: they are no longer an operator.`]);
  }

  async #admit(userId: string): Promise<void> {
    const enrol = (): void => {
      this.#roll.operators = [...new Set([...this.#roll.operators, userId])];
    };
    if (this.#isPresent(userId)) return enrol();
    const refusal = await refusalOf(this.options.session.client.inviteUser(userId, this.#state.roomId));
    if (refusal) {
      const text = `⚠️ ${userId} is an operator, but is not in this room. Invite them yourself: I could not (${refusal}).`;
      return this.#tellOnce([`absent ${userId}`], [text]);
    }
    enrol();
    this.#tell([`✔ Invited ${userId}, who is an operator.`]);
  }

  #nameStrangers(): void {
    const strangers = this.#strangers();
    const fresh = strangers.filter((userId) => !this.#roll.told.includes(strangerFinding(userId)));
    const inviters = fresh.filter((userId) => canInvite(this.#state, userId));
    this.#tellOnce(strangers.map(strangerFinding), [
      `⚠️ Without a role, but able to read this room: ${named(fresh)}.`,
      inviters.length > 0 && `Also able to invite others: ${named(inviters)}.`,
      "Remove them, or add them to operators in the config.",
    ]);
  }

  #tellOnce(findings: readonly string[], doc: Doc): void {
    for (const finding of findings) this.#holding.add(finding);
    const fresh = findings.filter((finding) => !this.#roll.told.includes(finding));
    if (fresh.length === 0) return;
    this.#roll.told.push(...fresh);
    this.#tell(doc);
  }

  #tell(doc: Doc): void {
    const { store } = this.options;
    store.db.transaction(() => {
      writeRoll(store, this.#roll);
      queueNotice(store.outbox, { roomId: this.#state.roomId, mentions: [] }, doc, "progress");
    });
  }
}
