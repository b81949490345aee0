import type nunjucks from "nunjucks";
import { Draft } from "./draft.js";
import { MissingVariable, TemplateProblem } from "./problem.js";

type Nunjucks = typeof nunjucks;
export type Variables = Record<string, string | undefined>;

/** The two functions through which every compiled template reads a variable and writes a value. */
interface Runtime {
  contextOrFrameLookup(context: unknown, frame: unknown, name: string): unknown;
  suppressValue(value: unknown, autoescape: boolean): unknown;
}

/** `note | default("")` and `note is defined` make a variable optional. */
const OPTIONAL = /(\w+)(?:\s*\|\s*d(?:efault)?\b|\s+is\s+(?:not\s+)?(?:un)?defined\b)/g;

/** A Jinja-style template. It keeps every file that it reads, so that it can be rebuilt from `sources` alone. */
export class Template {
  readonly sources: Record<string, string> = {};
  /** The variables that its renderings have asked for. */
  readonly used = new Set<string>();
  readonly #optional = new Set<string>();
  readonly #environment: nunjucks.Environment;
  /** nunjucks wraps what is thrown through it, and loses its class. */
  #problem: TemplateProblem | undefined;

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
  }

  /** nunjucks has no setting for another kind of escaping or for strict variables, so both are swapped in meanwhile. */
  render(variables: Variables): Draft {
    const draft = new Draft();
    const runtime = this.engine.runtime as unknown as Runtime;
    const { contextOrFrameLookup, suppressValue } = runtime;
    runtime.suppressValue = (value) =>
      value instanceof this.engine.runtime.SafeString ? value : draft.hold(String(value ?? ""));
    runtime.contextOrFrameLookup = (context, frame, name) => {
      const value = contextOrFrameLookup(context, frame, name);
      this.used.add(name);
      if (value !== undefined || this.#optional.has(name)) return value;
      this.#problem = new MissingVariable(name);
      throw this.#problem;
    };
    this.#problem = undefined;
    try {
      draft.markdown = this.#environment.render(this.name, variables);
      return draft;
    } catch (error) {
      const cause = String((error as Error).message).replace(/\s+/g, " ");
      throw this.#problem ?? new TemplateProblem(`The template is faulty: ${cause.slice(-300)}`);
    } finally {
      Object.assign(runtime, { contextOrFrameLookup, suppressValue });
    }
  }

  #load(file: string): nunjucks.LoaderSource {
    try {
      this.sources[file] = this.read(file);
    } catch (error) {
      if (error instanceof TemplateProblem) this.#problem = error;
      throw error;
    }
    const src = this.sources[file];
    for (const [, variable = ""] of src.matchAll(OPTIONAL)) this.#optional.add(variable);
    // Left to itself, nunjucks throws an included file's syntax error on a later tick, where nothing can catch it.
    new this.engine.Template(src, this.#environment, file, true);
    return { src, path: file, noCache: false };
  }
}
