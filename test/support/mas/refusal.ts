import { Answer } from "../hammerhead/route.js";

/** An error in the admin API's form, the outermost cause first. */
export function refuse(status: number, ...titles: string[]): never {
  throw new Answer(status, { errors: titles.map((title) => ({ title })) });
}
