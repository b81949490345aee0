/** What a clearing left, and a command that gets further where there is one. */
import pMap from "p-map";
import { userWord } from "../../../language/ids.js";
import { count, few } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";
import { isLocal } from "../../kit/lookup.js";
import { typed } from "../../kit/replies/wording.js";
import type { StepResult } from "../../kit/step.js";
import { amountsOf, type Finding, inWords, type Sweeping } from "./clearing.js";
import type { Post } from "./posts.js";

type Leftovers = Pick<StepResult, "problem" | "show">;

const NAMED_ROOMS = 3;

/** A name that stays in a room's member list is worth no warning: in a room where they may not post, it always does. */
const isContent = ({ readable, kind }: Post): boolean => readable && kind !== "profile";

/** It keeps to what was asked for, and leaves nothing to the server's task, which has had its turn. */
function anotherTry(server: Server, { userId, takedown, limit, after, before }: Sweeping, roomIds: string[]): string {
  const words = [
    takedown ? "takedown" : "user redact",
    userWord(userId),
    ...roomIds.map((roomId) => `--room ${roomId}`),
    limit !== undefined && `--limit ${limit}`,
    after !== undefined && `--after ${new Date(after).toISOString()}`,
    before !== undefined && `--before ${new Date(before).toISOString()}`,
    !takedown && isLocal(userId, server) && "--use-admin",
  ];
  return words.filter(Boolean).join(" ");
}

export function whatIsLeft(
  server: Server,
  sweeping: Sweeping,
  findings: readonly Finding[],
  causeIn: (roomId: string) => string | undefined,
): Leftovers {
  const { visits, beyondReach = [], deletable = [] } = sweeping;
  const left = findings.filter(({ posts, invitees }) => posts.some(isContent) || invitees.length > 0);
  if (left.length === 0) return {};
  const roomIds = left.map(({ roomId }) => roomId);
  const amounts = amountsOf(left.flatMap(({ posts }) => posts.filter(isContent)));
  const what = inWords(amounts, left.flatMap(({ invitees }) => invitees).length);
  const tried = new Set([...visits.map(({ roomId }) => roomId), ...beyondReach]);
  const untried = roomIds.filter((roomId) => !tried.has(roomId)).slice(0, NAMED_ROOMS);
  const theirs = roomIds.filter((roomId) => deletable.includes(roomId)).slice(0, NAMED_ROOMS);
  const cause = roomIds.map(causeIn).find(Boolean) ?? "";
  return {
    problem: `Still there: ${what}, in ${count(left.length, "room")} (${few(roomIds, NAMED_ROOMS)}). ${cause}`.trim(),
    show: [
      untried.length > 0 && ["For what is left, an admin can try ", typed(anotherTry(server, sweeping, untried))],
      theirs.length > 0 && [
        "Where they were the only member, the rest goes with the room: ",
        typed(`room delete ${theirs.join(" ")}`),
      ],
    ],
  };
}

const LISTED_STATE = ["m.room.name", "m.room.topic", "m.room.avatar", "m.room.canonical_alias"];

/** The directory keeps its own copy of a room's name, topic, avatar and address, which a redaction does not reach. */
export async function stillListed(server: Server, findings: readonly Finding[]): Promise<Leftovers> {
  const listsTheirs = async ({ roomId, posts }: Finding): Promise<string | []> => {
    const redacted = posts.filter(({ type, redacted }) => redacted && LISTED_STATE.includes(type));
    if (redacted.length === 0 || !(await server.use("roomLookup").find(roomId))?.published) return [];
    for (const type of new Set(redacted.map((post) => post.type))) {
      const state = await server.use("roomState").events(roomId, type);
      if (state.some(({ id }) => redacted.some((post) => post.id === id))) return roomId;
    }
    return [];
  };
  const roomIds = (await pMap(findings, listsTheirs, LOOKUPS)).flat();
  if (roomIds.length === 0) return {};
  return {
    problem: `The room directory still shows what they wrote of ${count(roomIds.length, "room")} (${few(roomIds, NAMED_ROOMS)}).`,
    show: [["To take that out: ", typed(`room unpublish ${roomIds.join(" ")}`)]],
  };
}
