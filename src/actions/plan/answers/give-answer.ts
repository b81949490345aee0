import type { Answer, Listing } from "../../../commands/kit/command.js";
import type { Invocation } from "../../../commands/kit/invocation.js";
import { NothingToDo } from "../../../commands/kit/nothing-to-do.js";
import { namedBy } from "../../../commands/kit/referents.js";
import type { Doc } from "../../../render/doc.js";
import { MIME_TYPES } from "../../../render/export.js";
import { fits, renderWhole } from "../../../render/text.js";
import type { Server } from "../../../servers/server.js";
import type { Action } from "../../../store/records.js";
import type { PlanEnv } from "../../env.js";
import { type Ending, finish } from "../../reply/final-reply.js";
import { fileNameOf } from "../../reply/messages.js";
import { ARROWS, legend, react } from "../../reply/taps.js";
import { exportOf, pageOf } from "./listings.js";
import { chartOf, pictureOf } from "./pictures.js";
import { usableTaps } from "./usable-taps.js";

/** A command that has been read and authorized. */
export interface Admitted {
  action: Action;
  invocation: Invocation;
  server: Server;
  /** What goes on record with its outcome, whatever that is. */
  forRecord: Pick<Ending, "target" | "detail">;
}

async function endingOf(env: PlanEnv, { action, invocation, server }: Admitted, answer: Answer): Promise<Ending> {
  const given: Exclude<Answer, Doc> = "doc" in answer ? answer : { doc: answer };
  const outcome = given.failed ? "failed" : "done";
  const about = { ...namedBy(invocation.command, invocation.args, server), ...given.about };
  const taps = await usableTaps(env, server, given.taps ?? []);
  const doc = [...given.doc, ...legend(env, taps)];
  if (given.chart) return { outcome, doc, about, taps, file: await pictureOf(env, action, given.chart) };
  if (fits(doc)) return { outcome, doc, about, taps };
  const spooled = await env.store.spool.write([renderWhole(doc).body, "\n"]);
  const file = { spooled, name: fileNameOf(action, "txt"), mimeType: MIME_TYPES.txt };
  return { outcome, doc: ["The answer is too long for a message, so here it is as a file."], file };
}

export async function giveAnswer(env: PlanEnv, admitted: Admitted, answer: Answer): Promise<void> {
  const ending = await endingOf(env, admitted, answer);
  finish(env, admitted.action.id, { ...admitted.forRecord, ...ending });
}

async function givePage(env: PlanEnv, admitted: Admitted, listing: Listing<unknown>): Promise<void> {
  const { db, actions, cards } = env.store;
  const { action, invocation, forRecord } = admitted;
  const page = invocation.args.page ?? 1;
  const shown = await pageOf(listing, invocation, page);
  if (action.routine !== null && shown.isEmpty) throw new NothingToDo(listing.empty);
  const ending = await endingOf(env, admitted, { doc: shown.doc, about: listing.about, taps: listing.taps ?? [] });
  const pageable = shown.pageable && !ending.file && !action.hidCommand;
  db.transaction(() => {
    const messageId = finish(env, action.id, { ...forRecord, ...ending, pageable });
    if (messageId === undefined || ending.file) return;
    cards.addPage(messageId, messageId, { rows: shown.rows, turnedBy: action.requester, queuedAt: env.now() });
    if (!pageable) return;
    actions.update(action.id, { messageId, page });
    react(env, messageId, [ARROWS.next, ARROWS.previous]);
  });
}

export async function giveListing(env: PlanEnv, admitted: Admitted, listing: Listing<unknown>): Promise<void> {
  const { action, invocation, forRecord } = admitted;
  const { chart, csv, json } = invocation.args;
  if (chart && listing.bars) return giveAnswer(env, admitted, await chartOf(listing, listing.bars, invocation));
  if (!csv && !json) return givePage(env, admitted, listing);
  const { doc, file } = await exportOf(env, action, listing, csv ? "csv" : "json");
  finish(env, action.id, { ...forRecord, outcome: "done", doc, file });
}
