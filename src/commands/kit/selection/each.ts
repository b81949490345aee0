import { setImmediate as nextTurn } from "node:timers/promises";
import pMap from "p-map";
import { userWord } from "../../../language/ids.js";
import { Refusal } from "../../../language/refusal.js";
import type { Doc } from "../../../render/doc.js";
import { number } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";
import type { Step } from "../../../store/records.js";
import { NothingToDo } from "../nothing-to-do.js";
import type { PlannedTarget, Proposal, Skipped } from "../proposal.js";
import { sampleOfRooms } from "../replies/room-labels.js";
import { roomTitle } from "../replies/room-names.js";

export interface Chosen<Thing> {
  thing: Thing;
  server: Server;
}

/** The command would not work on this target. Named alone, it is refused; among several, it is skipped for `why`. */
export class Unsuited extends Refusal {
  constructor(
    readonly why: string,
    message: string,
    instead?: string,
  ) {
    super(message, instead);
  }
}

/** The target already is as the command wants it. It is skipped, but an undo must leave it so. */
export class AlreadySo extends Error {
  constructor(readonly why: string) {
    super(why);
  }
}

/** The things that a command was aimed at, looked up. */
export interface Selection<Thing> {
  found: Chosen<Thing>[];
  skipped: Skipped[];
  /** More than one was asked for, or they come from a file or a pattern. */
  bulk: boolean;
  /** How they were chosen, for the prompt. */
  basis?: string | undefined;
}

type Words = string | false | undefined;

/** What a command does to each thing of a selection. */
export interface Treatment<Thing> extends Omit<Proposal, "targets" | "details" | "noun" | "skipped" | "lift"> {
  /** Called for every target, so it should not call the server unless it must. May throw `Unsuited` or `AlreadySo`. */
  steps(thing: Thing, server: Server): Step[] | Promise<Step[]>;
  /** Why there is nothing to do for this one: `already deactivated`. */
  skip?(thing: Thing, server: Server): Words | Promise<Words>;
  /** Lines for the prompt of a single target, after the standard line about it. */
  details?(thing: Thing, server: Server): Doc | Promise<Doc>;
  /** Lines for the prompt, however many targets there are. */
  about?: Doc;
  /** The same, for lines that depend on the targets. Called only if there is a prompt or a dry run. */
  overall?(chosen: readonly Chosen<Thing>[]): Promise<Doc>;
  lift?: (NonNullable<Proposal["lift"]> & Pick<Treatment<Thing>, "steps">) | undefined;
}

interface Named {
  id: string;
  name?: string | undefined;
  alias?: string | undefined;
  displayName?: string | undefined;
  admin?: boolean | undefined;
  deactivated?: boolean;
}

/** An `overall` that gives each caution once, with the targets that it concerns. */
export function cautionsOn<Thing extends Named>(
  cautionFor: (thing: Thing, server: Server) => Words | Promise<Words>,
): (chosen: readonly Chosen<Thing>[]) => Promise<Doc> {
  return async (chosen) => {
    const cautions = await pMap(chosen, ({ thing, server }) => cautionFor(thing, server), LOOKUPS);
    if (chosen.length === 1) return cautions;
    return [...new Set(cautions)].filter(Boolean).map((caution) => {
      const [first, ...others] = chosen.filter((_, index) => cautions[index] === caution);
      return `${first?.thing.id}${others.length > 0 ? ` and ${number(others.length)} more` : ""}: ${caution}`;
    });
  };
}

function nothingToDo(kind: "user" | "room", thing: Named, why: string): NothingToDo {
  if (kind === "room") return new NothingToDo(`Nothing to do for ${roomTitle(thing)}: ${why}.`);
  return new NothingToDo(`Nothing to do for ${thing.id}: ${why}.`, `user show ${userWord(thing.id)}`);
}

/** Those that the guards have left in the plan. */
function stillPlanned<Thing extends Named>(
  found: readonly Chosen<Thing>[],
  targets: readonly PlannedTarget[],
): readonly Chosen<Thing>[] {
  const kept = new Set(targets.map(({ server, id }) => `${server} ${id}`));
  return found.filter(({ server, thing }) => kept.has(`${server.slug} ${thing.id}`));
}

async function withRooms(above: Doc, chosen: readonly Chosen<Named>[]): Promise<Doc> {
  const sample = await sampleOfRooms(chosen.map(({ thing: room, server }) => ({ room, server })));
  return [...above, above.some(Boolean) && "Rooms:", ...sample];
}

export async function proposeEach<Thing extends Named>(
  kind: "user" | "room",
  { found, skipped, bulk, basis }: Selection<Thing>,
  { steps, skip, details, about = [], overall, lift, ...proposal }: Treatment<Thing>,
  introduce: (thing: Thing, server: Server) => Doc | Promise<Doc>,
): Promise<Proposal> {
  async function treat({ thing, server }: Chosen<Thing>, index: number): Promise<PlannedTarget | Skipped> {
    if (index % 500 < LOOKUPS.concurrency) await nextTurn();
    const title = kind === "room" ? roomTitle(thing) : undefined;
    try {
      const why = await skip?.(thing, server);
      if (why && bulk) return { id: thing.id, title, why };
      if (why) throw nothingToDo(kind, thing, why);
      return {
        kind,
        id: thing.id,
        server: server.slug,
        name: thing.displayName ?? thing.name ?? thing.alias,
        serverAdmin: thing.admin && !thing.deactivated,
        steps: await steps(thing, server),
        lift: await lift?.steps(thing, server),
      };
    } catch (error) {
      if (error instanceof AlreadySo) return { id: thing.id, title, why: error.why, confirmedOn: server.slug };
      if (bulk && error instanceof Unsuited) return { id: thing.id, title, why: error.why, wantsRole: error.wantsRole };
      throw error;
    }
  }
  const treated = await pMap(found, treat, LOOKUPS);
  const only = bulk ? undefined : found[0];
  // A room's ID tells a person nothing, and the result may come long after the prompt.
  const object = kind === "room" && only ? roomTitle(only.thing) : undefined;
  const listsRooms = kind === "room" && bulk && !proposal.namesTargets;
  return {
    object,
    ...proposal,
    namesTargets: listsRooms || proposal.namesTargets,
    targets: treated.filter((one) => "steps" in one),
    skipped: [...skipped, ...treated.filter((one) => "why" in one)],
    noun: bulk ? kind : undefined,
    lift: lift && { verb: lift.verb, did: lift.did, afterMs: lift.afterMs },
    details: async (targets) => {
      const planned = stillPlanned(found, targets);
      const general = [...about, ...((await overall?.(planned)) ?? [])];
      if (listsRooms) return withRooms([basis, ...general], planned);
      if (!only) return [basis, ...general];
      const parts = await Promise.all([introduce(only.thing, only.server), details?.(only.thing, only.server) ?? []]);
      return [...parts.flat(), ...general];
    },
  };
}
