export interface Sample {
  /** `2026-03-04`, in UTC. */
  day: string;
  users: number;
  rooms: number | null;
  /** The users seen in the last day, the last two days, and so on as far as that is known. */
  active: number[];
  /** The other servers that it could not reach. */
  failing: number | null;
}
