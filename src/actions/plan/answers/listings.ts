import type { Listing } from "../../../commands/kit/command.js";
import type { Invocation } from "../../../commands/kit/invocation.js";
import { Refusal } from "../../../language/refusal.js";
import { type Doc, items, type Line, numbered, strong } from "../../../render/doc.js";
import { type Cell, exportRows, type Format, MIME_TYPES } from "../../../render/export.js";
import { renderWhole } from "../../../render/text.js";
import { count, number } from "../../../render/units.js";
import { allBatches, slice } from "../../../servers/calls/paging.js";
import type { Action } from "../../../store/records.js";
import type { ShownPage } from "../../../store/room/cards.js";
import type { PlanEnv } from "../../env.js";
import { record } from "../../reply/audit-trail.js";
import { type Attachment, edit, fileNameOf } from "../../reply/messages.js";
import { legend } from "../../reply/taps.js";
import { contextFor } from "../command-context.js";
import { type Request, readRequest } from "../request.js";
import { usableTaps } from "./usable-taps.js";

export const DEFAULT_LIMIT = 10;

/** What a phone has left for a page's rows, in characters and lines. */
const SCREEN = { width: 40, height: 16 };

interface Page {
  doc: Doc;
  pageable: boolean;
  rows: ShownPage["rows"];
  isEmpty?: boolean;
}

function linesOf(listing: Listing<unknown>, rows: readonly unknown[]): Line[] {
  const { briefLine } = listing;
  const lines = rows.map((row) => listing.line(row));
  if (!briefLine) return lines;
  const shown = renderWhole([items(lines)]).body.split("\n");
  const height = shown.reduce((sum, line) => sum + Math.ceil(line.length / SCREEN.width), 0);
  return height > SCREEN.height ? rows.map(briefLine) : lines;
}

/** Numbers run on across pages. */
function layOut(listing: Listing<unknown>, rows: readonly unknown[], offset: number): Omit<Page, "pageable"> {
  const { standsFor, ownNumber } = listing;
  const lines = linesOf(listing, rows);
  if (!standsFor) return { doc: [items(lines)], rows: {} };
  const meanings = rows.map((row, i) => [ownNumber?.(row) ?? offset + i + 1, standsFor(row)]);
  const doc = ownNumber ? [items(lines)] : lines.map((line, i) => numbered(offset + i + 1, line));
  return { doc, rows: Object.fromEntries(meanings) };
}

export async function pageOf(listing: Listing<unknown>, { args }: Invocation, page: number): Promise<Page> {
  const limit = args.limit ?? DEFAULT_LIMIT;
  const offset = (page - 1) * limit;
  const { rows, more, total } = await slice(listing.rows, offset, limit);
  const pages = total === undefined ? undefined : Math.ceil(total / limit);
  if (rows.length === 0 && page > 1) {
    const last = pages === undefined ? "" : ` The last is ${Math.max(1, pages)}.`;
    throw new Refusal(`There is no page ${page}.${last}`);
  }
  if (rows.length === 0) return { doc: [listing.empty], pageable: false, rows: {}, isEmpty: true };
  const pageable = more || page > 1;
  const ofTotal = total === undefined ? "" : ` of ${number(total)}`;
  const ofPages = pages === undefined ? "" : ` of ${pages}`;
  const range = `${number(offset + 1)}–${number(offset + rows.length)}${ofTotal}`;
  const laidOut = layOut(listing, rows, offset);
  return {
    pageable,
    rows: laidOut.rows,
    doc: [
      [strong(listing.title), ` (${pageable ? range : rows.length})`],
      ...laidOut.doc,
      ...(listing.footer ?? []),
      pageable && `Page ${page}${ofPages} · ▶️ ◀️ to turn · --csv for all`,
    ],
  };
}

export async function exportOf(
  env: PlanEnv,
  action: Action,
  listing: Listing<unknown>,
  format: Format,
): Promise<{ doc: Doc; file: Attachment }> {
  const columns = Object.values(listing.columns);
  let total = 0;
  async function* cells(): AsyncGenerator<Cell[]> {
    for await (const rows of allBatches(listing.rows)) {
      total += rows.length;
      for (const row of rows) yield columns.map((column) => column(row));
    }
  }
  const spooled = await env.store.spool.write(exportRows(format, Object.keys(listing.columns), cells()));
  const name = fileNameOf(action, format);
  return { doc: [`${listing.title}: ${count(total, "row")}`], file: { spooled, name, mimeType: MIME_TYPES[format] } };
}

/** Runs a list's command again for the neighbouring page, as `user`, and edits the list in place. */
export async function turnPage(env: PlanEnv, actionId: number, user: string, step: 1 | -1): Promise<void> {
  const { store } = env;
  const action = store.actions.require(actionId);
  const { messageId } = action;
  const request = store.actions.request<Request>(actionId);
  const invocation = request && readRequest(env, request, action.createdAt);
  const page = (action.page ?? 1) + step;
  if (messageId === null || page < 1) return;
  if (!invocation || "refusal" in invocation || invocation.command.type !== "list") return;
  const context = await contextFor(env, { action, request, invocation, user });
  const listing = await invocation.command.list(context);
  const { doc, rows } = await pageOf(listing, invocation, page);
  const taps = await usableTaps(env, context.server, listing.taps ?? []);
  store.db.transaction(() => {
    store.actions.update(actionId, { page });
    record(env, action, "paged", { actor: user, detail: { note: `page ${page}` } });
    const shownIn = edit(env, action, messageId, "result", [...doc, ...legend(env, taps)]);
    if (store.cards.get(messageId))
      store.cards.addPage(messageId, shownIn, { rows, turnedBy: user, queuedAt: env.now() });
  });
}
