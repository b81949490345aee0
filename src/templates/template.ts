import type nunjucks from "nunjucks";
import { Budget, checkRange } from "./budget.js";
import { Draft } from "./draft.js";
import { MissingVariable, TemplateProblem } from "./problem.js";

type Nunjucks = typeof nunjucks;
export type Variables = Record<string, string | undefined>;

/** The functions through which every compiled template reads a variable, writes a value, loops and calls. */
interface Runtime {
  contextOrFrameLookup(context: unknown, frame: unknown, name: string): unknown;
  suppressValue(value: unknown, autoescape: boolean): unknown;
  fromIterator(items: unknown): unknown;
  callWrap(...call: unknown[]): unknown;
}

/** `note | default("")` and `note is defined` make a variable optional. */
const OPTIONAL = /\b(\w+)(?:\s*\|\s*d(?:efault)?\b|\s+is\s+(?:not\s+)?(?:un)?defined\b)/g;

/** A Jinja-style template. It keeps every file that it reads, so that it can be rebuilt from `sources` alone. */
export class Template {
  readonly sources: Record<string, string> = {};
  /** The variables that its renderings have asked for. */
  readonly used = new Set<string>();
  readonly #optional = new Set<string>();
  readonly #environment: nunjucks.Environment;
  /** nunjucks wraps what is thrown through it, and loses its class. */
  #problem: TemplateProblem | undefined;
  #budget = new Budget();

  static async open(name: string, read: (name: string) => string): Promise<Template> {
    return new Template((await import("nunjucks")).default, name, read);
  }

  private constructor(
    private readonly engine: Nunjucks,
    private readonly name: string,
    private readonly read: (name: string) => string,
  ) {
    const options = { autoescape: true, trimBlocks: true, lstripBlocks: true };
    this.#environment = new engine.Environment({ getSource: (file: string) => this.#load(file) }, options);
    // These would mark a value safe after escaping it for HTML alone, which leaves its Markdown live.
    for (const filter of ["escape", "e", "forceescape"]) this.#environment.addFilter(filter, String);
    this.#limitEnvironment();
  }

  /**
   * nunjucks has no setting for another kind of escaping, for strict variables or for limits, so these are swapped in
   * meanwhile.
   */
  render(variables: Variables): Draft {
    const draft = new Draft();
    const runtime = this.engine.runtime as unknown as Runtime;
    const { contextOrFrameLookup, suppressValue, fromIterator, callWrap } = runtime;
    const original = { contextOrFrameLookup, suppressValue, fromIterator, callWrap };
    this.#problem = undefined;
    this.#budget = new Budget();
    Object.assign(runtime, this.#hooks(original, draft));
    try {
      draft.markdown = this.#environment.render(this.name, variables);
    } catch (error) {
      const cause = String((error as Error).message).slice(-300);
      throw this.#problem ?? new TemplateProblem(`The template is faulty: ${cause.replace(/\s+/g, " ")}`);
    } finally {
      Object.assign(runtime, original);
    }
    // What is too long is refused here for each recipient, and so before any prompt.
    draft.fill(draft.markdown);
    return draft;
  }

  #hooks(original: Runtime, draft: Draft): Runtime {
    return {
      suppressValue: (value) =>
        value instanceof this.engine.runtime.SafeString ? value : this.#noting(() => draft.hold(String(value ?? ""))),
      contextOrFrameLookup: (context, frame, name) =>
        this.#noting(() => {
          const value = original.contextOrFrameLookup(context, frame, name);
          this.used.add(name);
          if (value === undefined && !this.#optional.has(name)) throw new MissingVariable(name);
          return value;
        }),
      fromIterator: (items) => this.#noting(() => this.#budget.loopOver(original.fromIterator(items))),
      callWrap: (...call) => this.#noting(() => this.#budget.call(() => original.callWrap(...call))),
    };
  }

  #limitEnvironment(): void {
    const environment = this.#environment;
    const getFilter = environment.getFilter.bind(environment);
    const getTemplate = environment.getTemplate.bind(environment) as (...request: unknown[]) => unknown;
    const range = environment.getGlobal("range") as (...bounds: unknown[]) => number[];
    const limited = (name: string, context: unknown, args: unknown[]): unknown =>
      this.#noting(() => this.#budget.filter(name, args, () => getFilter(name).apply(context, args)));
    Object.assign(environment, {
      getFilter: (name: string) =>
        function (this: unknown, ...args: unknown[]) {
          return limited(name, this, args);
        },
      getTemplate: (...request: unknown[]) => {
        this.#noting(() => this.#budget.include());
        return getTemplate(...request);
      },
    });
    environment.addGlobal("range", (...bounds: unknown[]) => range(...checkRange(bounds)));
  }

  /** Keeps hold of a problem that is about to pass through nunjucks. */
  #noting<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof TemplateProblem) this.#problem ??= error;
      throw error;
    }
  }

  #load(file: string): nunjucks.LoaderSource {
    const src = this.#noting(() => this.read(file));
    this.sources[file] = src;
    for (const [, variable = ""] of src.matchAll(OPTIONAL)) this.#optional.add(variable);
    // Left to itself, nunjucks throws an included file's syntax error on a later tick, where nothing can catch it.
    new this.engine.Template(src, this.#environment, file, true);
    return { src, path: file, noCache: false };
  }
}
