/** Which steps deal with a reported user or message, and which take that back. Any other step does neither. */
import { matchesGlob } from "../../language/ids.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Checkpoint, Referent, Target } from "../../store/records.js";

export interface Measure {
  /** Shared by the step that imposes it and the one that lifts it. */
  kind: string;
  imposed: boolean;
  /** It holds in these rooms only. */
  rooms?: string[] | undefined;
}

/** The parts of steps' inputs that matter here. Like the names, they are a stored format. */
interface Input {
  value?: boolean;
  logout?: boolean;
  banned?: boolean;
  denied?: boolean;
  host?: string;
  rooms?: string[];
}

interface Done {
  input: Input;
  /** The rooms that the step counted as done. */
  rooms: string[];
  /** After a ban: all rooms that the user was seen to be banned from. */
  bannedIn: string[] | undefined;
  about: Referent;
}

const measure = (kind: string, imposed = true, rooms?: string[]): Measure => ({ kind, imposed, rooms });

function shutsOut(host: string, userId: string | undefined): boolean {
  return userId !== undefined && matchesGlob(host, domainOf(userId).replace(/:\d+$/, "").toLowerCase());
}

export const MEASURES: Record<string, (done: Done) => Measure | false | undefined> = {
  "user.locked": ({ input }) => measure("lock", input.value),
  "user.suspended": ({ input }) => measure("suspension", input.value),
  "user.shadow-banned": ({ input }) => measure("shadow ban", input.value),
  "user.password": ({ input }) => input.logout && measure("password"),
  "user.deactivate": () => measure("deactivation"),
  "user.reactivate": () => measure("deactivation", false),
  "rooms.banned": ({ input, rooms, bannedIn = [], about }) =>
    measure("ban", input.banned, [...new Set([...rooms, ...bannedIn.filter((room) => room === about.room)])]),
  "rooms.kick": ({ rooms }) => measure("kick", true, rooms),
  "posts.sweep": ({ input }) => measure("redaction", true, input.rooms),
  "event.redact": () => measure("redaction"),
  "media.quarantine-user": () => measure("quarantine"),
  "media.release-all": () => measure("quarantine", false),
  "media.delete-uploads": () => measure("deletion"),
  "room.delete": () => measure("deletion"),
  "room.delete-empty": () => measure("deletion"),
  "room.server-denied": ({ input: { host = "", denied }, about }) =>
    shutsOut(host, about.user) && measure(`ban of ${host}`, denied),
  "report.dismiss": () => measure("dismissal"),
};

const roomsCounted = ({ counts = [] }: Checkpoint): string[] =>
  counts.flatMap(({ noun, of }) => (noun === "room" && Array.isArray(of) ? of : []));

/** What was done to a target, as it bears on a post about `about`. */
export function measuresOn({ work, checkpoints }: Target, about: Referent): Measure[] {
  const bannedIn = checkpoints[0]?.memo?.bannedIn as string[] | undefined;
  return work.steps.flatMap(({ name, input }, index) => {
    const checkpoint = checkpoints[index];
    if (!checkpoint?.done) return [];
    return MEASURES[name]?.({ input: input as Input, rooms: roomsCounted(checkpoint), bannedIn, about }) || [];
  });
}
