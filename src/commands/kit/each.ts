import { setImmediate as nextTurn } from "node:timers/promises";
import { Refusal } from "../../language/refusal.js";
import { type Doc, quoted } from "../../render/doc.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import type { PlannedTarget, Proposal, Skipped } from "./proposal.js";

/** The things that a command was aimed at, looked up. */
export interface Selection<Thing> {
  found: { thing: Thing; server: Server }[];
  skipped: Skipped[];
  /** More than one was asked for, or they come from a file or a pattern. */
  bulk: boolean;
  /** How they were chosen, for the prompt. */
  basis?: string | undefined;
}

/** What a command does to each thing of a selection. */
export interface Treatment<Thing> extends Omit<Proposal, "targets" | "details" | "noun" | "skipped" | "lift"> {
  /** Called for every target, so it should not call the server unless it must. */
  steps(thing: Thing, server: Server): Step[] | Promise<Step[]>;
  /** Why there is nothing to do for this one: `already deactivated`. */
  skip?(thing: Thing): string | false | undefined;
  /** Lines for the prompt of a single target, after the standard line about it. */
  details?(thing: Thing, server: Server): Doc | Promise<Doc>;
  /** Lines for the prompt, however many targets there are. */
  about?: Doc;
  lift?: (NonNullable<Proposal["lift"]> & { steps(thing: Thing): Step[] }) | undefined;
}

interface Named {
  id: string;
  name?: string | undefined;
  alias?: string | undefined;
  displayName?: string | undefined;
  admin?: boolean;
  deactivated?: boolean;
}

export async function proposeEach<Thing extends Named>(
  kind: "user" | "room",
  { found, skipped, bulk, basis }: Selection<Thing>,
  { steps, skip, details, about = [], lift, ...proposal }: Treatment<Thing>,
  introduce: (thing: Thing, server: Server) => Doc | Promise<Doc>,
): Promise<Proposal> {
  const targets: PlannedTarget[] = [];
  for (const [index, { thing, server }] of found.entries()) {
    const why = skip?.(thing);
    if (why && !bulk) throw new Refusal(`Nothing to do for ${thing.id}: ${why}.`);
    if (why) skipped.push({ id: thing.id, why });
    else
      targets.push({
        kind,
        id: thing.id,
        server: server.slug,
        name: thing.displayName ?? thing.name ?? thing.alias,
        serverAdmin: thing.admin && !thing.deactivated,
        steps: await steps(thing, server),
        lift: lift?.steps(thing),
      });
    if (index % 500 === 499) await nextTurn();
  }
  const only = bulk ? undefined : found[0];
  // A room's ID tells a person nothing, and the result may come long after the prompt.
  const roomName = kind === "room" ? (only?.thing.name ?? only?.thing.alias) : undefined;
  return {
    object: roomName && `${only?.thing.id} ${quoted(roomName, 30)}`,
    ...proposal,
    targets,
    skipped,
    noun: bulk ? kind : undefined,
    lift: lift && { verb: lift.verb, did: lift.did, afterMs: lift.afterMs },
    details: async () => {
      if (!only) return [basis, ...about];
      const parts = await Promise.all([introduce(only.thing, only.server), details?.(only.thing, only.server) ?? []]);
      return [...parts.flat(), ...about];
    },
  };
}
