/** What a list says about itself that bears on whether all of it, and only it, is meant. */
import { Refusal, shown } from "../refusal.js";
import type { Column } from "./columns.js";
import { type Survey, unusedLines } from "./survey.js";

const SPARING =
  /^(?:#+|\/\/|--)\s*(?:(?:to )?keep|(?:do not|don['’]t|not|never) (?:ban|lock|delete|deactivate|touch|remove|spam)\w*|except|exclude|spare|(?:allow|white) ?list|legit|legitimate|false positives?)\b[^@]{0,30}$/i;
const NEXT_PAGE = /^next_(?:token|batch)$/;

/** Targets above a heading such as `# Keep` and below it are two lists, of which at most one is meant. */
export function refuseSparedSection(file: Survey, used: readonly Column[]): void {
  const rows = used[0]?.layout.body ?? [];
  const [first = 0, last = 0] = [rows[0]?.line, rows.at(-1)?.line];
  const heading = unusedLines(file, used).find(({ line, text }) => first < line && line < last && SPARING.test(text));
  if (!heading) return;
  throw new Refusal(
    `Line ${heading.line} says ${shown(heading.text)}, so that file could mean the whole list, or only the part above. ` +
      "Upload only those that you mean.",
  );
}

export function caveatsOn({ text, columns }: Survey): string[] {
  const hasBox = (mark: string): boolean => new RegExp(`^ *[-*+] \\[${mark}\\] `, "im").test(text);
  const isPage = columns.some(({ heading, values }) => NEXT_PAGE.test(heading) && values.length > 0);
  const caveats = [
    hasBox(" ") && hasBox("x") && "❗ Ticked and unticked lines are taken alike",
    isPage && "❗ That file is one page of a longer list",
  ];
  return caveats.filter((caveat) => typeof caveat === "string");
}
