/**
 * Synapse puts a search into SQL's LIKE as it is. There `_` and `%` are wildcards, PostgreSQL takes `\` for an escape,
 * and neither database knows the capitals of other alphabets than ASCII. So the server is asked for all that may match,
 * and the rows are checked here.
 */

export const contains = (text: string | undefined, part: string): boolean =>
  text?.toLowerCase().includes(part.toLowerCase()) === true;

const hasCase = (letter: string): boolean => letter.toLowerCase() !== letter.toUpperCase();

/** For a parameter that takes any alphabet. What is found with it includes every row that contains `search`. */
export function likePattern(search: string): string {
  return search.replace(/[^ -~]|\\/gu, (char) => (hasCase(char) || /[\\\p{Cc}]/u.test(char) ? "_" : char));
}

/** Whether the server's own answer to this search is exact. */
export const isLiteral = (search: string): boolean => !/[_%]/.test(likePattern(search));

/**
 * Most parameters are refused unless they are ASCII. Undefined for a value that the server cannot filter by, whose rows
 * the caller must then pick out itself.
 */
export function ifPlain(value: string | undefined): string | undefined {
  return value && /^[ -~]+$/.test(value) && !value.includes("\\") ? value : undefined;
}
