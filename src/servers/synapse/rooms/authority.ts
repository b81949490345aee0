import { z } from "zod";
import type { RoomEvent } from "./events.js";

/** Rooms before version 10 may hold levels as strings. */
const level = (fallback: number): z.ZodType<number> => z.coerce.number().catch(fallback);
const levels = z.record(z.string(), level(0)).catch({});
const powerLevels = z.object({
  users: levels,
  events: levels,
  users_default: level(0),
  state_default: level(50),
  events_default: level(0),
  invite: level(0),
  kick: level(50),
  ban: level(50),
  redact: level(50),
});
const creation = z.object({ room_version: z.string().catch("1"), additional_creators: z.array(z.string()).catch([]) });
const joinRules = z.object({ join_rule: z.string().default("invite").catch("unknown") });
const JOINABLE = ["public", "invite", "knock", "restricted", "knock_restricted"];

const integers = z.record(z.string(), z.int());
const NAMED_LEVELS = ["users_default", "state_default", "events_default", "invite", "kick", "ban", "redact"];
/** What Synapse asks of power levels that it sends, whatever the room's version allows. */
const sendableLevels = z
  .object({ users: integers, events: integers, notifications: integers })
  .extend(Object.fromEntries(NAMED_LEVELS.map((name) => [name, z.int()])))
  .partial();

/** Who may do what in a room, by its current state. */
export class Authority {
  readonly joinRule: string;
  /** The levels that it takes to invite, and to change the levels. */
  readonly toInvite: number;
  readonly toPromote: number;
  /** The level of a member who is not listed. */
  readonly usualLevel: number;
  /** False for a room whose state has no power levels. */
  readonly hasLevels: boolean;
  /** Some are written as text, so Synapse can change none of them. */
  readonly hasTextLevels: boolean;
  readonly #power: z.output<typeof powerLevels>;
  readonly #levels: Map<string, number>;
  readonly #memberships = new Map<string, unknown>();

  constructor(state: readonly RoomEvent[]) {
    const find = (type: string): RoomEvent | undefined =>
      state.find((event) => event.type === type && event.stateKey === "");
    const create = find("m.room.create");
    const set = find("m.room.power_levels");
    const power = powerLevels.parse(set?.content ?? { users: create && { [create.sender]: 100 } });
    const { room_version: version, additional_creators: others } = creation.parse(create?.content ?? {});
    // From version 12 the creators stand above every level, and are not listed among them.
    const creators = create && (Number(version) >= 12 || version.includes("hydra")) ? [...others, create.sender] : [];

    this.joinRule = joinRules.parse(find("m.room.join_rules")?.content ?? {}).join_rule;
    this.toInvite = power.invite;
    this.#power = power;
    this.toPromote = this.toSet("m.room.power_levels");
    this.usualLevel = power.users_default;
    this.hasLevels = set !== undefined;
    this.hasTextLevels = !sendableLevels.safeParse(set?.content ?? {}).success;
    this.#levels = new Map([...Object.entries(power.users), ...creators.map((id) => [id, Infinity] as const)]);
    for (const { type, stateKey, content } of state) {
      if (type === "m.room.member" && stateKey) this.#memberships.set(stateKey, content.membership);
    }
  }

  /** Infinite for a creator from room version 12 on. */
  levelOf(userId: string): number {
    return this.#levels.get(userId) ?? this.usualLevel;
  }

  membershipOf(userId: string): string {
    return String(this.#memberships.get(userId) ?? "leave");
  }

  /** False for a room that this server is not in, whose state it does not keep. */
  get knowsAnyone(): boolean {
    return this.#memberships.size > 0;
  }

  /** Whether they were ever a member, invited or banned. */
  knows(userId: string): boolean {
    return this.#memberships.has(userId);
  }

  /** Their entry in the power levels, if they have one. */
  listedLevelOf(userId: string): number | undefined {
    return this.#power.users[userId];
  }

  /** Those who are joined. */
  members(): string[] {
    return [...this.#memberships].flatMap(([userId, membership]) => (membership === "join" ? userId : []));
  }

  /** Under any other join rule not even an invitation lets anyone in. */
  get isJoinable(): boolean {
    return JOINABLE.includes(this.joinRule);
  }

  /** Whether they are in the room, or could join without anyone's help. */
  admits(userId: string): boolean {
    return this.joinRule === "public" || ["join", "invite"].includes(this.membershipOf(userId));
  }

  /** The level that it takes to set this state. */
  toSet(type: string): number {
    return this.#power.events[type] ?? this.#power.state_default;
  }

  /** The level that it takes to redact another's event. */
  toRedact(): number {
    return Math.max(this.#power.redact, this.#power.events["m.room.redaction"] ?? this.#power.events_default);
  }

  /** The level that it takes to do this to the user, which is always more than theirs. */
  toSanction(sanction: "ban" | "unban" | "kick", userId?: string): number {
    const { ban, kick } = this.#power;
    const least = { ban, kick, unban: Math.max(ban, kick) }[sanction];
    return userId === undefined ? least : Math.max(least, this.levelOf(userId) + 1);
  }

  /** The member through whom Synapse would make an admin, and the level that it would give. */
  sponsor(isLocal: (userId: string) => boolean): { userId: string; grants: number } | undefined {
    let best: [string, number] | undefined;
    for (const [userId, held] of this.#levels) {
      if (isLocal(userId) && this.membershipOf(userId) === "join" && held >= (best?.[1] ?? -Infinity))
        best = [userId, held];
    }
    return best && { userId: best[0], grants: best[1] === Infinity ? 100 : best[1] };
  }
}
