import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { packageFile } from "../package/files.js";
import { TemplateProblem } from "./problem.js";

const SHIPPED = packageFile("config/templates");
export const EXTENSION = ".j2";
const MAX_BYTES = 64_000;
const SEGMENT = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,99}$/u;

export interface TemplateSettings {
  rootDirectory?: string | undefined;
  defaultBrand: string;
}

/** Undefined if the path leads nowhere. */
function ifPresent<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw new TemplateProblem(`The templates cannot be read (${code}). Check their permissions and links.`);
  }
}

function checkName(name: string, segments: readonly string[]): void {
  if (segments.every((segment) => SEGMENT.test(segment))) return;
  throw new TemplateProblem(
    `“${name.slice(0, 60)}” is not a name inside the templates folder. Use letters, digits, - and _.`,
  );
}

/** The templates as one brand sees them: its own, then the default brand's. Nothing outside the root is ever read. */
export class TemplateFolder {
  readonly #root: string;
  /** The folders to look in, in order. */
  readonly #brands: string[];

  constructor({ rootDirectory = SHIPPED, defaultBrand }: TemplateSettings, brand = defaultBrand) {
    const root = ifPresent(() => realpathSync(rootDirectory));
    if (!root) throw new TemplateProblem("The folder in templates.rootDirectory does not exist.");
    this.#root = root;
    for (const name of [brand, defaultBrand]) checkName(name, [name]);
    const known = this.brands().find((name) => name === brand || name === brand.toLowerCase());
    this.#brands = [...new Set([known ?? defaultBrand, defaultBrand])];
  }

  brands(): string[] {
    return this.#entries("").filter((name) => this.#inside(name)?.isFolder);
  }

  /** Each template with the brand that supplies it. Files that start with `_` are parts of others. */
  templates(): { name: string; brand: string }[] {
    const files = new Set(this.#brands.flatMap((brand) => this.#entries(brand)));
    return [...files].sort().flatMap((file) => {
      const brand = this.#brands.find((candidate) => this.#inside(join(candidate, file))?.isFile);
      const listed = brand && file.endsWith(EXTENSION) && !file.startsWith("_");
      return listed ? [{ name: file.slice(0, -EXTENSION.length), brand }] : [];
    });
  }

  /** The source of `footer.j2` by brand, or of `default/footer.j2` from the root. */
  read(name: string): string {
    checkName(name, name.split("/"));
    const file = name.endsWith(EXTENSION) ? name : name + EXTENSION;
    const found = [...this.#brands, ""].map((brand) => this.#inside(join(brand, file))).find((entry) => entry?.isFile);
    if (!found) throw new TemplateProblem(`There is no ${file} inside the templates folder.`);
    if (found.size > MAX_BYTES) throw new TemplateProblem(`${file} is larger than 64 kB, which no notice can hold.`);
    const text = new TextDecoder().decode(ifPresent(() => readFileSync(found.path)));
    if (/[\0\uFFFD]/.test(text)) throw new TemplateProblem(`${file} is not UTF-8. Save it as UTF-8.`);
    return text.replace(/\r\n?/g, "\n");
  }

  #entries(folder: string): string[] {
    const path = this.#inside(folder)?.path;
    return ((path && ifPresent(() => readdirSync(path))) || []).filter((name) => SEGMENT.test(name)).sort();
  }

  /** What a link leads to counts as absent unless it is under the root too. */
  #inside(relative: string): { path: string; isFile: boolean; isFolder: boolean; size: number } | undefined {
    const path = ifPresent(() => realpathSync(join(this.#root, relative)));
    if (!path || !(path + sep).startsWith(this.#root + sep)) return undefined;
    const stats = statSync(path);
    return { path, isFile: stats.isFile(), isFolder: stats.isDirectory(), size: stats.size };
  }
}
