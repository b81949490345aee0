/**
 * The record is never rewritten, so what a reader may not see is hidden as it is read: registration tokens from those
 * whom `token list` refuses, and from everyone a secret that an earlier release did not recognise.
 */
import { reaches } from "../../commands/kit/command.js";
import { secretsIn } from "../../commands/reading/secrets.js";
import { commandsMeant } from "../../commands/reading/suggestions/commands-meant.js";
import { splitWords } from "../../language/message/words.js";
import { HIDDEN } from "../../language/secrets/secret.js";
import type { Action, AuditRow, Target } from "../../store/records.js";
import type { PlanEnv } from "../env.js";

type Mask = (text: string) => string;

const TOKEN_COMMANDS = ["token create", "token show", "token update", "token disable", "token delete"];
/** Those in which a stray word went on record. An empty name is a command that was not understood. */
const STRAY_COMMANDS = ["", "user create", "user edit", "user import", "user reactivate"];
const NAMED_TOKEN = /(registration[_ ]token(?:s\/| “?))[\w.~%-]+/g;
const TAKES_NO_VALUE = ["once", "dry-run", "target"];
const MAX_TOKENS = 20_000;

function mapStrings<T>(value: T, mask: Mask): T {
  if (value === undefined) return value;
  return JSON.parse(JSON.stringify(value), (_key, inner) => (typeof inner === "string" ? mask(inner) : inner));
}

/** The words that may be a token, in a command about tokens or a slip for one. */
function tokensIn({ command, text, plan }: Action): string[] {
  const isAboutTokens = command.startsWith("token ") || (command === "" && /tok|invit/i.test(text.slice(0, 40)));
  if (!isAboutTokens) return [];
  const words = splitWords(text);
  const isValue = (i: number): boolean => !TAKES_NO_VALUE.includes(words[i - 1]?.flag ?? "once");
  const reason = words.findIndex(({ flag }) => flag?.endsWith("reason"));
  const loose = words.slice(0, reason < 0 ? undefined : reason).filter((word, i) => i > 1 && !word.flag && !isValue(i));
  return [...loose.flatMap((word) => word.text.match(/[\w.~-]+/g) ?? []), ...(plan?.object.split(" ").slice(2) ?? [])];
}

export class RecordMask {
  readonly #masks = new Map<string, Mask | undefined>();
  #slugs: string[] | undefined;
  #known: Set<string> | undefined;

  constructor(
    private readonly env: Pick<PlanEnv, "store" | "policy" | "servers" | "vocabulary">,
    private readonly reader: string,
  ) {}

  action(action: Action): Action {
    const { text, plan, resolved } = action;
    const mask = this.#maskFor(action.id, action, true);
    return mask ? { ...action, ...mapStrings({ text, plan, resolved }, mask) } : action;
  }

  *targets(action: Action, targets: Iterable<Target>): Iterable<Target> {
    for (const target of targets) {
      const mask = this.#maskFor(action.id, action, target.state === "skipped");
      const { id, note, work, checkpoints } = target;
      yield mask ? { ...target, ...mapStrings({ id, note, work, checkpoints }, mask) } : target;
    }
  }

  rows(rows: readonly AuditRow[]): AuditRow[] {
    this.#masks.clear();
    return rows.map((row) => {
      // A word that was acted on was a user, and no secret.
      const quotesCommand = row.status === "skipped" || ["requested", "planned", "finished"].includes(row.event);
      const mask = this.#maskFor(row.action, row, quotesCommand);
      if (!mask) return row;
      const detail = JSON.stringify(mapStrings(JSON.parse(row.detail), mask));
      return { ...row, target: row.target && mask(row.target), detail };
    });
  }

  #maskFor(id: number | null, about: Pick<AuditRow, "command" | "server">, quotesCommand: boolean): Mask | undefined {
    const hidesTokens = !this.#maySeeTokens(about.server);
    const hidesStrays = quotesCommand && STRAY_COMMANDS.includes(about.command ?? "");
    if (!hidesTokens && !hidesStrays) return undefined;
    const key = `${id} ${hidesTokens} ${hidesStrays}`;
    if (!this.#masks.has(key)) {
      const action = id === null ? undefined : this.env.store.actions.get(id);
      const strays = action && hidesStrays ? this.#strayMask(action) : String;
      const tokens = hidesTokens ? this.#tokenMask(action) : String;
      this.#masks.set(key, (text) => tokens(strays(text)));
    }
    return this.#masks.get(key);
  }

  #maySeeTokens(server: string | null): boolean {
    const { policy, servers } = this.env;
    this.#slugs ??= servers.enabled().map(({ slug }) => slug);
    const slugs = server === null ? this.#slugs : [server];
    return slugs.every((slug) => reaches(policy.roleOn(this.reader, slug), "moderator"));
  }

  /** A token may be quoted anywhere, such as in a notice, so all that are on record are looked for in every row. */
  #tokenMask(action: Action | undefined): Mask {
    const filter = { commands: TOKEN_COMMANDS, status: "done" };
    this.#known ??= new Set(
      this.env.store.audit.outcomes(filter, undefined, MAX_TOKENS).flatMap((row) => row.target ?? []),
    );
    const own = new Set(action ? tokensIn(action) : []);
    const isToken = (word: string): boolean => own.has(word) || this.#known?.has(word) === true;
    const hide = (word: string): string => (isToken(word) || isToken(word.replace(/\.$/, "")) ? HIDDEN : word);
    return (text) => text.replace(NAMED_TOKEN, `$1${HIDDEN}`).replace(/[\w.~-]+/g, hide);
  }

  #strayMask({ text, hidCommand }: Action): Mask {
    if (hidCommand) return String;
    const words = splitWords(text);
    const secrets = secretsIn({ text, words, lostPill: false }, commandsMeant(words, this.env.vocabulary));
    const hidden = secrets.map((word) => word.text).filter((word) => word.length > 3 && word !== HIDDEN);
    if (hidden.length === 0) return String;
    // A refusal quotes only the start of a long word.
    const hideQuoted = (quote: string): string => quote.replace(/“[^“”]*…”/g, HIDDEN);
    return (quote) => hidden.reduce((masked, word) => masked.replaceAll(word, HIDDEN), hideQuoted(quote));
  }
}
