/** A command in reply to one of Steward's messages is completed from it, and then read as if typed in full. */

import type { NewWord } from "../../../language/message/rewording.js";
import type { Utterance } from "../../../language/message/utterance.js";
import { Refusal } from "../../../language/refusal.js";
import { accessTokensIn } from "../../../language/secrets/typed.js";
import { MAX_OFFERED_LENGTH } from "../../kit/replies/wording.js";
import type { Vocabulary } from "../../kit/vocabulary.js";
import { namesIn } from "../grammar.js";
import { CommandDraft, flagWord, plainValue, type Taken } from "./command-draft.js";
import { bothReadings, resolveHashedRooms } from "./hashed-rooms.js";
import type { RepliedTo } from "./replied-to.js";
import { joinRowRanges, resolveRows } from "./resolve-rows.js";
import { supplyBeforeReason, supplyLeading, supplyMissing } from "./supply-arguments.js";
import { scopesFor, supplyAlert, supplyReportedRooms } from "./supply-scope.js";

export interface Completion {
  utterance: Utterance;
  /** What was taken from the message, each as an answer names it. */
  resolved: string[];
}

function nameOf({ kind, id }: Taken): string {
  if (kind === "action") return `#${id}`;
  return kind === "report" || kind === "alert" ? `${kind} ${id}` : id;
}

/** Adds what makes the IDs exact: their server, and which report bore that number. */
function qualifyIds(draft: CommandDraft): void {
  const scan = draft.scan();
  const [first] = draft.taken;
  if (!first || !scan) return;
  const server = draft.command.local ? undefined : first.from.server;
  const typedServer = scan.found.get("server")?.[0]?.text.toLowerCase();
  const [report, another] = draft.taken.filter(({ kind }) => kind === "report").map(({ from }) => from);
  if (report && (typedServer ?? server) !== server) throw new Refusal(`That report is on ${server}. Drop --server.`);

  const flags: NewWord[] = [];
  if (server !== undefined && typedServer === undefined) flags.push(flagWord("server"), plainValue(server));
  if (report?.aboutUser && !scan.toggles.has("users")) flags.push(flagWord("users"));
  if (report?.filedAt !== undefined && !another && !scan.found.has("filedAt")) {
    flags.push(flagWord("filed-at"), plainValue(String(report.filedAt)));
  }
  draft.addFlags(flags);
}

function canBeOffered({ text, words }: Utterance): boolean {
  return text.length <= MAX_OFFERED_LENGTH && !text.includes("\n") && accessTokensIn(words).length === 0;
}

const commandIn = ({ text, words }: Utterance): string => text.slice(words[0]?.start).trim();

/** A change selects by no flag that was not typed, so `media quarantine` under a user is only offered with `--user`. */
function offerScopes(draft: CommandDraft, message: RepliedTo): void {
  if (!canBeOffered(draft.utterance)) return;
  const [first, ...others] = scopesFor(draft, message).map(({ flag, kind }) => {
    const takeBack = draft.checkpoint();
    const value = draft.take(kind, message.about);
    qualifyIds(draft);
    draft.addFlags([flagWord(flag), ...value]);
    const offered = commandIn(draft.utterance);
    takeBack();
    return offered;
  });
  if (first) throw new Refusal(`That message names no single target for ${draft.command.name}.`, first, others);
}

/** Refuses a row that is unknown, unclear or of the wrong kind. */
export function completeByReply(
  utterance: Utterance,
  vocabulary: Vocabulary,
  message: RepliedTo,
  now: number,
  serverNameOf?: (slug: string | undefined) => string | undefined,
): Completion {
  const named = vocabulary.find(namesIn(utterance.words));
  if (!named || utterance.lostPill || utterance.secondCommand) return { utterance, resolved: [] };

  const draft = new CommandDraft(utterance, named.command, named.length);
  joinRowRanges(draft, message);
  supplyBeforeReason(draft, message);
  supplyLeading(draft, message, now);
  resolveRows(draft, message);
  const hashed = resolveHashedRooms(draft, message);
  supplyMissing(draft, message);
  supplyAlert(draft, message);
  supplyReportedRooms(draft, message);
  qualifyIds(draft);
  if (hashed) {
    const instead = canBeOffered(draft.utterance) ? commandIn(draft.utterance) : undefined;
    const slug = draft.scan()?.found.get("server")?.[0]?.text.toLowerCase();
    throw new Refusal(bothReadings(hashed, message, serverNameOf?.(slug), instead !== undefined), instead);
  }
  offerScopes(draft, message);
  return { utterance: draft.utterance, resolved: [...new Set(draft.taken.map(nameOf))] };
}
