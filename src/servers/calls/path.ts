import { Unavailable } from "../errors.js";

type QueryValue = string | number | boolean | undefined;
export type Query = Record<string, QueryValue | readonly string[]>;

/** Builds a path in which every interpolated value is encoded exactly once and stays one segment. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  const segment = (value: string): string => {
    // URL parsers collapse these even when they are encoded.
    if (/^\.{0,2}$/.test(value))
      throw new Unavailable(`“${value}” cannot be used as a name in a request to the server.`);
    return encodeURIComponent(Buffer.from(value).toString());
  };
  return String.raw(parts, ...values.map((value) => segment(String(value))));
}

export function queryString(query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value ?? []].flat().map((one) => [key, String(one)]));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs as [string, string][])}` : "";
}
