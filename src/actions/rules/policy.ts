import { ROLES, reaches } from "../../commands/kit/command.js";
import { matchesGlob } from "../../language/ids.js";
import type { Plan, Role } from "../../store/records.js";

type Grant = Role | "none";

type Needs = Pick<Plan, "role" | "servers" | "governs"> & { count?: number };

export interface PolicySettings {
  operators: Record<string, { role: Grant; servers: Record<string, Grant> }>;
  approvals: { required: number; allowSelf: boolean; expiresAfter: number; byReaction: boolean };
  /** On unless false. */
  calls?: boolean;
  protectedUsers: readonly string[];
  limits: { commandsPerMinute: number; pendingPlans: number; moderatorTargets?: number | undefined };
  bulk: { concurrency: number };
}

/** Who may do what. It comes from the config alone, never from the room's power levels. */
export class Policy {
  constructor(readonly settings: PolicySettings) {}

  roleOn(userId: string, slug: string): Role | undefined {
    const operator = this.#operator(userId);
    const grant = operator && Object.hasOwn(operator.servers, slug) ? operator.servers[slug] : operator?.role;
    return grant === "none" ? undefined : grant;
  }

  /** The highest role on any server. */
  bestRole(userId: string): Role | undefined {
    const operator = this.#operator(userId);
    const grants = [operator?.role, ...Object.values(operator?.servers ?? {})];
    return ROLES.findLast((role) => grants.includes(role));
  }

  isOperator(userId: string): boolean {
    return this.bestRole(userId) !== undefined;
  }

  /** Case is ignored: a slip there must not leave someone unprotected. */
  isProtected(userId: string): boolean {
    return this.settings.protectedUsers.some((pattern) => matchesGlob(pattern.toLowerCase(), userId.toLowerCase()));
  }

  /** The role that a plan needs under today's config. */
  roleFor({ role, count }: Pick<Needs, "role" | "count">): Role {
    return (count ?? 0) > (this.settings.limits.moderatorTargets ?? Number.POSITIVE_INFINITY) ? "admin" : role;
  }

  /** The first of a plan's servers on which the user's role is too low. */
  barredOn(userId: string, needs: Needs): string | undefined {
    const { servers, governs = [] } = needs;
    const role = this.roleFor(needs);
    return [...Object.keys(servers), ...governs].find((slug) => !reaches(this.roleOn(userId, slug), role));
  }

  /** `needs the admin role on main; you are a viewer there.` */
  shortfall(userId: string, needed: Role, slug: string): string {
    const role = this.roleOn(userId, slug);
    return `needs the ${needed} role on ${slug}; you ${role ? `are a ${role}` : "have no role"} there.`;
  }

  #operator(userId: string): PolicySettings["operators"][string] | undefined {
    return Object.hasOwn(this.settings.operators, userId) ? this.settings.operators[userId] : undefined;
  }
}
