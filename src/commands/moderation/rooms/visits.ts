import pMap from "p-map";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import { ServerError } from "../../../servers/errors.js";
import type { StepContext } from "../../kit/step.js";

/** A room that a step may act in, as it was approved. */
export interface Visit {
  roomId: string;
  /** Steward may take power there. The pipeline gives it back when the action ends. */
  borrow: boolean;
}

export async function enter(context: StepContext, { roomId, borrow }: Visit): Promise<void> {
  if (borrow) await context.borrowPower(roomId);
}

export const loansAmong = (visits: readonly Visit[]): string[] =>
  visits.filter(({ borrow }) => borrow).map(({ roomId }) => roomId);

/** A call that got no usable answer, as opposed to a server that is down or a bot that is stopping. */
const mayBeOneRooms = (fault: unknown): boolean => fault instanceof ServerError && fault.fate === "uncertain";

/**
 * Works in several rooms at once, and returns the server's refusals by room: one room's does not stop the others.
 * Any other error is thrown only when no call is left in flight, so that none can follow the giving back of power.
 */
export async function inEachRoom<Place extends { roomId: string }>(
  places: readonly Place[],
  work: (place: Place) => Promise<void>,
): Promise<Map<string, string>> {
  const refusals = new Map<string, string>();
  const faults: unknown[] = [];
  const attempt = async (place: Place): Promise<void> => {
    try {
      if (faults.every(mayBeOneRooms)) await work(place);
    } catch (error) {
      if (error instanceof ServerError && error.fate === "refused") refusals.set(place.roomId, error.message);
      else faults.push(error);
    }
  };
  await pMap(places, attempt, LOOKUPS);
  if (faults.length > 0) throw faults.find((fault) => !mayBeOneRooms(fault)) ?? faults[0];
  return refusals;
}
