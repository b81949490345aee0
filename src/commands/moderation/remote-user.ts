import pMap from "p-map";
import { userWord } from "../../language/ids.js";
import { facts, items, quoted, strong } from "../../render/doc.js";
import { count, number, relative } from "../../render/units.js";
import { LOOKUPS, slice } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Answer } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { typed } from "../kit/replies/wording.js";
import { theirFiles } from "./posts/files.js";
import { postsIn } from "./posts/posts.js";
import { Survey } from "./rooms/survey.js";
import { membershipsOf } from "./rooms/whereabouts.js";
import { remoteUserTaps } from "./user-taps.js";

const STANDINGS = { join: "in", leave: "left", ban: "banned from", invite: "invited to", knock: "knocking at" };
const MAX_REPORTS = 100;

async function nameIn(server: Server, userId: string, roomId: string): Promise<string | undefined> {
  const events = server.use("roomTimeline").events(roomId, { senders: [userId], types: ["m.room.member"] });
  const { rows } = await events.fetch(undefined, 10);
  const names = rows.filter(({ stateKey }) => stateKey === userId).map(({ content }) => content.displayname);
  return names.find((name) => typeof name === "string");
}

/** All that a server knows of another server's user: what they did in its rooms, and who complained. */
export async function describeRemoteUser(context: Context<unknown>, userId: string): Promise<Answer> {
  const { server, now } = context;
  const { roomIds } = await new Survey(context, server).roomsOf(userId);
  const [memberships, posted, reports, name] = await Promise.all([
    membershipsOf(server, userId, roomIds),
    pMap(roomIds, (roomId) => postsIn(server, roomId, { userId }), LOOKUPS),
    slice(server.use("eventReports").list({ reported: userId }), 0, MAX_REPORTS),
    roomIds[0] && nameIn(server, userId, roomIds[0]),
  ]);
  const word = userWord(userId);
  const head = [[strong(userId), name && ` ${quoted(name)}`], `A remote user: ${domainOf(userId)} keeps the account.`];
  if (roomIds.length + reports.rows.length === 0) {
    return [
      ...head,
      [`They have been in no room of ${server.slug}. To keep them out of one: `, typed(`ban ${word} --room ROOM`)],
    ];
  }
  const standings = Object.entries(STANDINGS).map(([membership, standing]) => {
    const rooms = [...memberships.values()].filter((held) => held === membership).length;
    return rooms > 0 && `${standing} ${number(rooms)}`;
  });
  const readable = posted.flat().filter((post) => post.readable);
  const messages = readable.filter(({ kind }) => kind === "message");
  const latest = messages.reduce((time, { at }) => Math.max(time, at), 0);
  const files = theirFiles(
    userId,
    readable.flatMap((post) => post.files),
  );
  const reportCount = reports.total ?? reports.rows.length;
  const doc = [
    ...head,
    items([
      `Rooms: ${facts(...standings) || "none"}`,
      facts(
        count(messages.length, "message"),
        latest > 0 && `the last ${relative(latest, now)}`,
        count(files.length, "file"),
      ),
      reportCount > 0
        ? [`${count(reportCount, "open report")}: `, typed(`report list --about ${word}`)]
        : "No open reports",
    ]),
  ];
  return { doc, taps: remoteUserTaps(userId) };
}
