/** A command that a reply offers reaches the server that the reply is about, whichever server is the default. */
import type { Invocation } from "../../commands/kit/invocation.js";
import { serverFlag } from "../../commands/kit/replies/server-flag.js";
import { type Offer, typed } from "../../commands/kit/replies/wording.js";
import { namesIn } from "../../commands/reading/grammar.js";
import { interpret } from "../../commands/reading/interpret.js";
import { PREFIX } from "../../language/message/utterance.js";
import { splitWords, type Word } from "../../language/message/words.js";
import type { Block, Doc, Line, Span } from "../../render/doc.js";
import { Roster } from "../../servers/fleet/roster.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Action } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";

type AimEnv = Pick<ReplyEnv, "store" | "room" | "now" | "vocabulary">;

const hasServerFlag = (words: readonly Word[]): boolean => words.some(({ flag }) => flag === "server");
const isOffer = (span: Span): span is Offer => typeof span === "object" && "offers" in span;

/** Whether its targets choose a server, as a local user's ID does. */
function routesItself({ command, args }: Invocation, serverNames: readonly string[]): boolean {
  return Object.entries(command.params).some(([key, { type }]) => {
    const [value] = [args[key] ?? []].flat();
    if (value === undefined) return false;
    return type.namesServer || serverNames.includes(type.domain?.(value)?.toLowerCase() ?? "");
  });
}

function aim({ store, room, now, vocabulary }: AimEnv, slug: string, action: Action, text: string): string {
  const words = splitWords(text);
  const command = vocabulary.find(namesIn(words))?.command;
  if (!command || command.local || hasServerFlag(words)) return text;
  const roster = new Roster(store);
  const flag = serverFlag(slug, roster.defaultSlug());
  const wasChosen = hasServerFlag(splitWords(action.text));
  if (!flag && !wasChosen) return text;

  const reading = interpret({ text, words, lostPill: false }, vocabulary, now());
  const enabled = roster.all().filter(({ status }) => status === "active");
  const serverNames = [domainOf(room.botId), ...enabled.map(({ serverName }) => serverName)];
  if ("refusal" in reading || !routesItself(reading, serverNames)) return text + flag;
  // Only a typed --server overrules the targets, which may be those of several servers.
  return wasChosen && enabled.length > 0 ? `${text} --server ${slug}` : text;
}

/** An action on no server, or on several, leaves its offers as they are. */
export function aimOffers(env: AimEnv, action: Action, doc: Doc): Doc {
  const slug = action.server;
  if (!slug || slug.includes(",") || action.plan?.governs) return doc;
  const inSpan = (span: Span): Span =>
    isOffer(span) ? typed(aim(env, slug, action, span.code.slice(PREFIX.length + 1))) : span;
  const inLine = (line: Line): Line => (typeof line === "string" ? line : line.map((span) => span && inSpan(span)));
  const inBlock = (block: Block): Block => {
    if (typeof block === "string" || "pre" in block || "quotation" in block) return block;
    return "items" in block ? { items: block.items.map((line) => line && inLine(line)) } : inLine(block);
  };
  return doc.map((block) => block && inBlock(block));
}
