/** What an undo brings back, with rooms by name. A room that the server cannot name in time goes by its ID. */
import pMap from "p-map";
import type { PlannedTarget } from "../../commands/kit/proposal.js";
import { roomTitle } from "../../commands/kit/replies/room-names.js";
import { definitionOf } from "../../commands/kit/step.js";
import { unlessSlow } from "../../commands/kit/unless-slow.js";
import { type Doc, items } from "../../render/doc.js";
import { count, date, few } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Subject } from "../../store/records.js";
import type { RulesEnv } from "../env.js";

const NAMES_SHOWN = 5;

type Placed = Subject & { server: string };

/** Looks each room up once, and only if it is shown. */
export class Names {
  readonly #rooms = new Map<string, Promise<Room | undefined>>();

  constructor(private readonly servers: RulesEnv["servers"]) {}

  async room({ kind, id, server: slug }: Placed): Promise<Room | undefined> {
    const server = this.servers.get(slug);
    if (kind !== "room" || !server.offers("roomLookup")) return undefined;
    const room = this.#rooms.get(`${slug} ${id}`) ?? unlessSlow(() => server.use("roomLookup").find(id));
    this.#rooms.set(`${slug} ${id}`, room);
    return room;
  }

  async title(subject: Placed): Promise<string> {
    const room = await this.room(subject);
    return room ? roomTitle(room) : subject.id;
  }

  async few(subjects: readonly Placed[]): Promise<string> {
    const titles = await Promise.all(subjects.slice(0, NAMES_SHOWN).map((subject) => this.title(subject)));
    return few([...titles, ...subjects.slice(NAMES_SHOWN).map(({ id }) => id)], NAMES_SHOWN);
  }
}

const roomsOn = (server: string, roomIds: readonly string[]): Placed[] =>
  roomIds.map((id) => ({ kind: "room", id, server }));

async function valuesOf({ server, steps, undoes }: PlannedTarget, names: Names): Promise<string[]> {
  const nameRooms = (roomIds: readonly string[]): Promise<string> => names.few(roomsOn(server, roomIds));
  const values = await Promise.all(
    steps.map((step) => definitionOf(step).describe?.(step.input, nameRooms) ?? definitionOf(step).doing),
  );
  return undoes?.end ? [...values, `Until ${date(undoes.end.at)}`] : values;
}

async function powerTaken(targets: readonly PlannedTarget[], names: Names): Promise<string | false> {
  const loans = targets.flatMap(({ server, steps }) =>
    steps.flatMap((step) => roomsOn(server, definitionOf(step).takesPowerIn?.(step.input) ?? [])),
  );
  const rooms = [...new Map(loans.map((room) => [room.id, room])).values()];
  if (rooms.length === 0) return false;
  return `Takes power, and gives it back, in ${count(rooms.length, "room")}: ${await names.few(rooms)}`;
}

/** Every value that comes back, with its targets where there are several, and the power that it takes. */
export async function restoredValues(targets: readonly PlannedTarget[], bulk: boolean, names: Names): Promise<Doc> {
  const values = await pMap(targets, (target) => valuesOf(target, names), LOOKUPS);
  const holders = new Map<string, PlannedTarget[]>();
  for (const [index, target] of targets.entries()) {
    for (const value of new Set(values[index])) {
      const group = holders.get(value) ?? [];
      group.push(target);
      holders.set(value, group);
    }
  }
  const lineFor = async ([value, group]: [string, PlannedTarget[]]): Promise<string> =>
    bulk ? `${value}: ${await names.few(group)}` : value;
  return [items(await pMap(holders, lineFor, LOOKUPS)), await powerTaken(targets, names)];
}
