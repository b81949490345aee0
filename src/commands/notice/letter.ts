import { Refusal } from "../../language/refusal.js";
import { localpartOf } from "../../servers/user-ids.js";
import { Draft } from "../../templates/draft.js";
import { format, type NoticeText } from "../../templates/markdown.js";
import { TemplateProblem } from "../../templates/problem.js";
import { Template, type Variables } from "../../templates/template.js";

/**
 * What a plan sends, stored once for all its recipients: typed Markdown, or a copy of the template's files. A file
 * that is edited after the prompt therefore changes nothing.
 */
export type Letter =
  { markdown: string } | { template: string; sources: Record<string, string>; variables: Record<string, string> };

export interface Recipient {
  userId: string;
  displayName: string | undefined;
}

export const PERSONAL_VARIABLES = ["user_id", "localpart", "display_name", "consent_link"];

export function variablesOf({ userId, displayName }: Recipient, consentLink: string | undefined): Variables {
  const localpart = localpartOf(userId);
  // On one line, so that a name cannot pass as a paragraph of the notice.
  const name = displayName?.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ").trim();
  return { user_id: userId, localpart, display_name: name || localpart, consent_link: consentLink };
}

/** Compiled once for as long as its plan is running. */
const templates = new WeakMap<Letter, Promise<Template>>();

export async function textOf(letter: Letter, personal: Variables): Promise<NoticeText> {
  if ("markdown" in letter) return refusingProblems(() => format(new Draft(letter.markdown)), "help notice send");
  const read = (name: string): string => {
    if (!Object.hasOwn(letter.sources, name)) throw new TemplateProblem(`${name} was not part of what was approved.`);
    return letter.sources[name] ?? "";
  };
  const template = templates.get(letter) ?? Template.open(letter.template, read);
  templates.set(letter, template);
  return refusingProblems(async () => format((await template).render({ ...letter.variables, ...personal })));
}

export async function refusingProblems<T>(work: () => T | Promise<T>, instead = "notice templates"): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof TemplateProblem ? new Refusal(error.message, instead) : error;
  }
}
