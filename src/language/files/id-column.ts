/** Which column holds the targets. Where two would give different people, the file is refused and both are named. */
import { Refusal, shown, Undecided } from "../refusal.js";
import { answersTo, type Column, labelOf, nameOf, several } from "./columns.js";
import { entriesIn, isLowerCaseName, isName, MAILBOX } from "./entries.js";
import {
  headerName,
  IMPORT_HEADINGS,
  isAboutPeople,
  isBystander,
  isCommonValue,
  isFreeText,
  type Kind,
  rankOf,
} from "./headings.js";
import { MAX_COLUMNS, tooWide } from "./table.js";

/** Over all the tables of a file. */
const MAX_COLUMNS_IN_ALL = 10 * MAX_COLUMNS;
const MAX_CHOICES = 5;
const MAX_COLUMNS_NAMED = 12;
/** Another directory's own key: a UUID, a hash, a Windows SID, an ID of Slack's, or a long random one. */
const FOREIGN_KEY = /^(?:\{?[0-9a-fA-F-]{24,}\}?|[UW][0-9A-Z]{8,12}|S-1-[\d-]+|[0-9A-Za-z]{20,}|\d{15,})$/;

const mostOf = ({ values }: Column, test: (value: string) => boolean): boolean =>
  values.filter(test).length * 2 > values.length;
const isNumber = (value: string): boolean => /^[\d.:/+-]+$/.test(value);
const isForeign = (value: string): boolean => /\d/.test(value) && FOREIGN_KEY.test(value);
const holdsNames = (column: Column): boolean =>
  mostOf(column, (value) => isName(value) && !isNumber(value) && !isCommonValue(value));
const isSolid = ({ ids, values }: Column): boolean => ids * 2 > values.length;
const fillsTable = ({ ids, layout }: Column): boolean => ids * 2 > layout.body.length;

/** In Synapse's reports, `user_id` is who reported. */
function namesBystanders({ heading, layout }: Column): boolean {
  const isReport = layout.header?.cells.includes("received_ts");
  return isBystander(heading) || (heading === "user_id" && isReport === true);
}

/** The columns that hold full IDs, without those that only go with another. */
function columnsOfIds(all: readonly Column[], kind: Kind): Column[] {
  const isText = ({ heading }: Column): boolean =>
    isFreeText(heading) || (kind !== "user" && headerName(heading) === "name");
  const holders = all.filter((column) => column.ids > 0 && !isText(column));
  const surest = kind === "room" ? [0, 1] : [0];
  const headed = holders.filter((one) => surest.includes(rankOf(one.heading, kind) ?? -1) && !namesBystanders(one));
  const goesWithHeaded = (column: Column): boolean => {
    const isAlias = kind === "room" && rankOf(column.heading, kind) === 2;
    const isMinor = isAlias || isBystander(column.heading) || !isSolid(column);
    return isMinor && !headed.includes(column) && headed.some(({ layout }) => layout === column.layout);
  };
  return holders.filter((column) => !goesWithHeaded(column));
}

/** Beside a column with this heading, "name" is a surname, or a room's or a file's name. */
const explainsName = (heading: string): boolean =>
  IMPORT_HEADINGS.firstName.includes(headerName(heading)) ||
  rankOf(heading, "room") === 0 ||
  rankOf(heading, "file") === 0;

/** The columns of the best rank whose values can be accounts' names, and any others that are headed as people. */
function columnsByHeading(all: readonly Column[], kind: Kind): Column[] {
  const ranked = all.filter((column) => rankOf(column.heading, kind) !== undefined && !mostOf(column, isForeign));
  const isAlone = ({ layout }: Column): boolean => all.filter((other) => other.layout === layout).length === 1;
  const canBeNames = (column: Column): boolean => {
    const rank = rankOf(column.heading, kind);
    if (rank === 0 || isAlone(column)) return true;
    const isLogin = !column.layout.header?.cells.some(explainsName) && mostOf(column, isLowerCaseName);
    if (mostOf(column, isNumber) || mostOf(column, isCommonValue)) return false;
    return rank === 1 || kind !== "user" || isLogin;
  };
  const usable = ranked.filter(canBeNames);
  const worded = usable.filter((column) => !mostOf(column, isNumber));
  const pool = worded.length > 0 ? worded : usable;
  const best = Math.min(...pool.map(({ heading }) => rankOf(heading, kind) ?? 0));
  const others = all.filter((column) => kind === "user" && isAboutPeople(column.heading) && holdsNames(column));
  return [...pool.filter(({ heading }) => rankOf(heading, kind) === best), ...others];
}

/** Without headings to go by: a table's only column, or those whose values look like names. */
function columnsByContent(all: readonly Column[], kind: Kind): Column[] {
  const isEntry = (value: string): boolean => entriesIn(value, kind).texts.every(isName);
  return [...new Set(all.map(({ layout }) => layout))].flatMap((layout) => {
    const own = all.filter((column) => column.layout === layout);
    if (own.length === 1) return layout.table.envelope ? [] : own.filter((column) => !isFreeText(column.heading));
    if (layout.header || kind !== "user") return [];
    const worded = own.filter((column) => ![isNumber, isForeign, isCommonValue].some((test) => mostOf(column, test)));
    const likely = worded.filter((column, i) => {
      const repeats = new Set(column.values).size < column.values.length;
      return mostOf(column, isEntry) && (i === 0 || !repeats);
    });
    return likely.length > 0 ? likely : worded.slice(0, 1);
  });
}

/** Whether a column names nobody but those of another: row by row in one table, else as the same set. */
function agreesWith(column: Column, chosen: Column, kind: Kind): boolean {
  const nameIn = (cell: string): string => entriesIn(cell, kind).texts.join().toLowerCase();
  const isSame = (one: string, other: string): boolean =>
    one === other || other.startsWith(`@${one}:`) || one.startsWith(`@${other}:`);
  if (column.layout === chosen.layout) {
    return column.layout.body.every(({ cells }) => {
      const cell = cells[column.index];
      return !cell || isSame(nameIn(cell), nameIn(cells[chosen.index] ?? ""));
    });
  }
  const [own, others] = [new Set(column.values.map(nameIn)), new Set(chosen.values.map(nameIn))];
  return own.size === others.size && [...own].every((name) => others.has(name));
}

function flagFor(column: Column, all: readonly Column[]): string {
  const name = nameOf(column, all);
  return `--column ${name.includes(" ") ? `"${name}"` : name}`;
}

/** Only a full ID is shown from the cells: in a file that was misread, any other may be a password. */
function describe(column: Column, all: readonly Column[], kind: Kind): string {
  const inTable = all.some(({ layout }) => layout !== column.layout);
  const { texts, full } = entriesIn(column.values[0] ?? "", kind);
  const example = full ? ` (${texts[0]}${column.values.length > 1 ? ", …" : ""})` : "";
  return labelOf(column, inTable) + example;
}

function ambiguity(rivals: readonly Column[], all: readonly Column[], kind: Kind): Refusal {
  const columns = several(rivals, (column) => describe(column, all, kind));
  const likeliest = rivals.toSorted((a, b) => Number(namesBystanders(a)) - Number(namesBystanders(b)));
  const flags = likeliest.slice(0, MAX_CHOICES).map((column) => flagFor(column, all));
  const reporters = rivals.find(namesBystanders);
  const warning = reporters?.heading === "user_id" ? " In Synapse's reports, user_id is who reported." : "";
  const cause = rivals.length > 1 ? `Several columns hold ${kind} IDs, and differ` : "This may not be who you mean";
  return new Undecided(`${cause}: ${columns}.${warning} Reply to the file again with ${flags.join(" or ")}.`, flags);
}

const listOf = (all: readonly Column[]): string =>
  several(all, (column) => labelOf(column, all[0]?.layout !== all.at(-1)?.layout), MAX_COLUMNS_NAMED);

/** The columns that `--column` names. Several are split by commas. */
function columnsNamed(typed: string, all: readonly Column[], kind: Kind): Column[] {
  const names = all.some((column) => answersTo(column, typed)) ? [typed] : typed.split(",");
  return names.map((name) => {
    const found = all.filter((column) => answersTo(column, name));
    const exact = found.filter(({ heading }) => heading === name.trim());
    const [only, ...others] = exact.length === 1 ? exact : found;
    if (!only) throw new Refusal(`That file has nothing in a column ${shown(name)}. It has ${listOf(all)}.`);
    if (others.length > 0) throw ambiguity(found, all, kind);
    return only;
  });
}

export interface Wishes {
  kind: Kind;
  /** The value of `--column`. */
  column?: string | undefined;
  /** A column that is surely headed as names stands against one of full IDs, as in a file of accounts to create. */
  trustsHeadings?: boolean;
}

/** New accounts can be named after their addresses, if the operator says so. */
function noColumn(all: readonly Column[], { kind, trustsHeadings }: Wishes): Refusal {
  const cause = `No column of that file clearly holds ${kind} IDs. It has ${listOf(all)}. Name the right one with --column NAME.`;
  const addresses = all.filter(({ values }) => trustsHeadings && values.every((value) => MAILBOX.test(value)));
  const flags = addresses.slice(0, MAX_CHOICES).map((column) => flagFor(column, all));
  if (flags.length === 0) return new Refusal(cause);
  return new Undecided(`${cause} With ${flags.join(" or ")}, each name is the part before the @.`, flags);
}

/** The columns of targets. There are several only if `--column` names several. */
export function chooseColumns(all: readonly Column[], { kind, column, trustsHeadings }: Wishes): Column[] {
  if (all.length > MAX_COLUMNS_IN_ALL) throw tooWide();
  if (column !== undefined) return [...new Set(columnsNamed(column, all, kind))];
  const holders = columnsOfIds(all, kind);
  const byHeading = columnsByHeading(all, kind);
  const named = byHeading.length > 0 ? byHeading : columnsByContent(all, kind);
  const idsDecide = holders.some((one) => !namesBystanders(one) && (fillsTable(one) || named.includes(one)));
  const stands = (one: Column): boolean => !idsDecide || (trustsHeadings === true && rankOf(one.heading, kind) === 0);
  const rivals = [...new Set([...holders, ...named.filter(stands)])];

  const [chosen, ...others] = rivals.toSorted((a, b) => b.values.length - a.values.length);
  if (!chosen) throw noColumn(all, { kind, trustsHeadings });
  if (namesBystanders(chosen) || others.some((other) => !agreesWith(other, chosen, kind))) {
    throw ambiguity(rivals, all, kind);
  }
  return [chosen];
}
