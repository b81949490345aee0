import { Flags } from "../../../language/arguments/flags.js";
import { parseLink } from "../../../language/links.js";
import type { Word } from "../../../language/message/words.js";
import { beforeFlags, takesText } from "../grammar.js";
import type { Phrase } from "./phrases.js";

/** A command that some words may have been meant as. */
export interface Guess extends Pick<Phrase, "command" | "name" | "flags"> {
  /** The words that are not part of the name: targets and flags. */
  rest: Word[];
  /** How many words of the phrase were typed, or shown by a target. */
  weight: number;
  /** Other words suggest that something else was meant. */
  doubtful: boolean;
}

/** What was typed, ready to be compared with phrases. */
export interface Typed {
  words: readonly Word[];
  /** The terms of each of the first words: none for noise, and undefined for a word that is not known. */
  terms: readonly (string[] | undefined)[];
  /** The kinds of target that stand among them, and `for` if a length of time does. */
  shown: ReadonlySet<string>;
}

const SIGILS: Record<string, string> = { "@": "user", "#": "room", "!": "room", $: "event", m: "media" };

export function kindBySigil({ text }: Word): string | undefined {
  const link = parseLink(text);
  if (link?.eventId) return "event";
  const id = link?.id ?? text;
  return /^(?:[@#$]\D|![^:]*:|![\w-]{43}|mxc:)/.test(id) ? SIGILS[id.charAt(0)] : undefined;
}

/** Which words belong to the phrase, and which of its terms are left. */
function consume(all: ReadonlySet<string>, { terms }: Typed): { used: boolean[]; open: Set<string> } {
  const open = new Set(all);
  const used = terms.map((own = []) => {
    const fits = own.some((term) => open.has(term)) && own.every((term) => all.has(term));
    if (fits) for (const term of own) open.delete(term);
    return fits;
  });
  return { used, open };
}

/** Without the name, and the noise in and just after it. A flag that helped to name the command stays if it has it. */
function restOf({ command }: Phrase, { words, terms }: Typed, used: readonly boolean[]): Word[] {
  const isNoise = (i: number): boolean => terms[i]?.length === 0 && !words[i]?.flag;
  const firstLeft = terms.findIndex((_, i) => !used[i] && !isNoise(i));
  const end = Math.max(used.lastIndexOf(true), firstLeft < 0 ? terms.length : firstLeft);
  const flags = Flags.of(command.params);
  return words.filter((word, i) => !(used[i] || (isNoise(i) && i < end)) || (word.flag && flags.byMeaning(word.flag)));
}

/** A known word that the phrase leaves over may turn its meaning, as in `stop lock bob` or `delete bob history`. */
function leavesMeaning({ command }: Phrase, { words, terms }: Typed, used: readonly boolean[]): boolean {
  // In `logout up`, the command's own verb is followed by one word, which can only be its target.
  const [verb, ...after] = beforeFlags(words);
  if (after.length === 1 && command.name === `user ${verb?.text.toLowerCase()}`) return false;
  const left = terms.flatMap((own, i) => (own?.length && !used[i] && !words[i]?.flag ? i : []));
  if (command.risk === "destructive" && !takesText(command)) return left.length > 0;
  return command.risk !== "read" && left.some((i) => i < used.lastIndexOf(true));
}

/** Undefined unless the phrase takes in the first word that says anything, and all its terms are typed or shown. */
export function guessFrom(phrase: Phrase, typed: Typed): Guess | undefined {
  const { command, flags, implicit, spare } = phrase;
  const { words, terms, shown } = typed;
  const lead = terms.findIndex((own, i) => own?.length !== 0 && !kindBySigil(words[i] as Word));
  if (!terms[lead]?.every((term) => phrase.terms.includes(term) || spare.includes(term))) return undefined;
  const all = new Set([...phrase.terms, ...spare]);
  const { used, open } = consume(all, typed);

  const rest = restOf(phrase, typed, used);
  const [first, second] = rest;
  // `remove bob from #lobby` is about bob, and must not be taken for a command about the room alone.
  const leadsWithName = first !== undefined && !first.flag && kindBySigil(first) !== "room";
  if (shown.has("room") && leadsWithName && spare.includes("room") && !all.has("user")) return undefined;
  // A bare name is a user's, unless a sigil has shown what the command is about.
  const isUnmarked = !Object.values(SIGILS).some((kind) => shown.has(kind));
  const missing = phrase.terms.filter((term) => open.has(term));
  const mayAssume = isUnmarked || (leadsWithName && implicit.includes("room"));
  const assumesUser = missing.includes("user") && !shown.has("user") && mayAssume;
  const isShown = (term: string): boolean => shown.has(term) || (assumesUser && term === "user");
  if (!missing.every((term) => implicit.includes(term) && isShown(term))) return undefined;

  const assumesSeveral = assumesUser && isUnmarked && leadsWithName && second !== undefined && !second.flag;
  const doubtful = leavesMeaning(phrase, typed, used) || (assumesSeveral && command.risk === "destructive");
  const lacksRoom = spare.includes("room") && open.has("room") && !shown.has("room");
  const weight = all.size - open.size + (missing.length - Number(assumesUser)) / 2 - Number(lacksRoom) / 4;
  const name = used.filter(Boolean).length > 1 ? command.name : phrase.name;
  return { command, name, flags, rest, weight, doubtful };
}
