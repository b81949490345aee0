import { setImmediate as nextTurn } from "node:timers/promises";
import { flag, freeText, repeatedFlag, type Values, type ValueType } from "../../language/params.js";
import { nearest, Refusal, shown } from "../../language/refusal.js";
import { HIDDEN } from "../../language/secrets/secret.js";
import { phrase, word } from "../../language/values.js";
import { type Doc, quotation } from "../../render/doc.js";
import { date } from "../../render/units.js";
import type { Server } from "../../servers/server.js";
import type { Draft } from "../../templates/draft.js";
import { EXTENSION, TemplateFolder } from "../../templates/folder.js";
import { MissingVariable } from "../../templates/problem.js";
import { Template } from "../../templates/template.js";
import type { Context } from "../kit/context.js";
import type { StandardArgs } from "../kit/invocation.js";
import { type Letter, PERSONAL_VARIABLES, type Recipient, refusingProblems, textOf, variablesOf } from "./letter.js";

const BUILT_IN = [...PERSONAL_VARIABLES, "server_name", "date"];

const assignment: ValueType<[name: string, value: string]> = {
  label: "NAME=VALUE",
  continues: () => true,
  holdsCommas: true,
  parse(text) {
    const [, name, value = ""] = /^([a-z]\w*)=(.*)$/is.exec(text) ?? [];
    if (!name) throw new Refusal(`${shown(text)} sets no variable. Write it like --var when=Friday 18:00.`);
    if (BUILT_IN.includes(name)) throw new Refusal(`Steward fills in ${name} itself. Choose another name.`);
    return [name, value.replace(/^["“„](.*)["”“]$/s, "$1")];
  },
};

export const templateParams = {
  template: flag(word("NAME"), "the template to use"),
  brand: flag(word("BRAND"), "whose templates to use, if not the server's"),
  var: repeatedFlag(assignment, "a value for the template; it runs to the next flag"),
};
export const letterParams = { text: freeText(phrase(), "the message, in Markdown"), ...templateParams };

export type LetterArgs = Values<typeof letterParams> & StandardArgs;

export interface Composition {
  letter: Letter;
  /** It holds each recipient's consent link. */
  linked: boolean;
  /** As the first recipient will get it, without the link. */
  preview: Doc;
}

export function folderFor({ settings }: Context<unknown>, server: Server, brand: string | undefined): TemplateFolder {
  return new TemplateFolder(settings.templates, brand ?? server.identity.brand);
}

export function brandNote(folder: TemplateFolder, brand: string | undefined): string | false {
  const known = brand === undefined || folder.brands().some((name) => name === brand || name === brand.toLowerCase());
  return !known && `There is no brand ${shown(brand)}, so the default is used.`;
}

/** Renders for everyone, so that a fault in any branch shows now, and every file that is needed gets copied. */
async function rehearse(
  template: Template,
  recipients: readonly Recipient[],
  render: (recipient: Recipient) => Draft,
): Promise<void> {
  for (const [index, recipient] of recipients.entries()) {
    try {
      if (!render(recipient).markdown.trim()) throw new Refusal(`The template gives ${recipient.userId} no text.`);
    } catch (error) {
      if (!(error instanceof MissingVariable)) throw error;
      const guess = nearest(error.variable, BUILT_IN);
      const hint = guess ? `, or correct it to ${guess} in the template` : "";
      throw new Refusal(`${error.message} Add --var ${error.variable}=…${hint}.`);
    }
    if (!PERSONAL_VARIABLES.some((name) => template.used.has(name))) return;
    if (index % 500 === 499) await nextTurn();
  }
}

async function fromTemplate(
  context: Context<LetterArgs>,
  server: Server,
  recipients: readonly Recipient[],
  extra: Record<string, string>,
): Promise<{ letter: Letter; linked: boolean; origin: Doc }> {
  const { args, now } = context;
  const folder = folderFor(context, server, args.brand);
  const available = folder.templates();
  const wanted = (args.template ?? "").replace(/\.j2$/, "");
  const chosen = [wanted, wanted.toLowerCase()].flatMap((name) => available.filter((one) => one.name === name))[0];
  if (!chosen) {
    const names = available.map(({ name }) => name);
    const guess = nearest(wanted, names);
    const hint = guess ? ` Did you mean ${guess}?` : "";
    throw new Refusal(`There is no template ${shown(wanted)}.${hint}`, "notice templates");
  }
  const day = date(args.at ?? now + (args.in ?? 0)).slice(0, 10);
  const variables = { ...extra, ...Object.fromEntries(args.var), server_name: server.serverName, date: day };
  const file = chosen.name + EXTENSION;
  const template = await Template.open(file, (name) => folder.read(name));
  await rehearse(template, recipients, (one) => template.render({ ...variables, ...variablesOf(one, HIDDEN) }));
  const words = new Set(Object.values(template.sources).flatMap((source) => source.match(/\w+/g) ?? []));
  const [unused] = args.var.find(([name]) => !words.has(name)) ?? [];
  if (unused) throw new Refusal(`The template ${chosen.name} has no variable ${unused}.`, "notice templates");
  return {
    letter: { template: file, sources: template.sources, variables },
    linked: template.used.has("consent_link"),
    origin: [brandNote(folder, args.brand), `Template ${chosen.brand}/${chosen.name}, for ${recipients[0]?.userId}:`],
  };
}

function fromText({ text, brand, var: values }: LetterArgs): { letter: Letter; linked: boolean; origin: Doc } {
  if (!text?.trim()) throw new Refusal("What should it say? Type the text, or use --template.", "notice templates");
  if (brand !== undefined || values.length > 0) {
    throw new Refusal("--brand and --var go with --template. Typed text is sent as it is.");
  }
  return { letter: { markdown: text }, linked: false, origin: [] };
}

/** Freezes what is to be sent. `extra` holds variables that the command supplies. */
export async function compose(
  context: Context<LetterArgs>,
  server: Server,
  recipients: readonly [Recipient, ...Recipient[]],
  extra: Record<string, string> = {},
): Promise<Composition> {
  const { args } = context;
  if (args.template !== undefined && args.text) throw new Refusal("Type the text or use --template, but not both.");
  const { letter, linked, origin } =
    args.template === undefined
      ? fromText(args)
      : await refusingProblems(() => fromTemplate(context, server, recipients, extra));
  const sample = await textOf(letter, variablesOf(recipients[0], HIDDEN));
  return { letter, linked, preview: [...origin, quotation(sample.body)] };
}
