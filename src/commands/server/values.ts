import { optionalArgument, type ValueType } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { Secret } from "../../language/secrets/secret.js";
import { looksLikeToken } from "../../servers/checks/access.js";
import { CLIENT_ID_FORM, isClientId } from "../../servers/mas/credentials.js";

export const slug: ValueType<string> = {
  label: "SLUG",
  parse(text) {
    if (/^[a-z0-9][a-z0-9-]{0,99}$/i.test(text)) return text.toLowerCase();
    throw new Refusal(
      `${shown(text)} is not a slug: a short name of letters, digits and dashes, such as eu.`,
      "server list",
    );
  },
};

export const serverArgument = optionalArgument({ ...slug, namesServer: true }, "the server, as with --server");

/** A base URL, in one spelling, so that two that mean the same are equal. */
export const baseUrl: ValueType<string> = {
  label: "URL",
  isSecret: (text) => /^(?:[^/]*\/\/)?[^/]*@/.test(text),
  parse(text) {
    const url = /^https?:\/\//i.test(text) && text.length <= 500 && URL.canParse(text) ? new URL(text) : undefined;
    if (!url) throw new Refusal("That is not a URL. Write it like https://matrix.example.com or http://synapse:8008.");
    if (url.username || url.password || url.search || url.hash) {
      throw new Refusal("The URL cannot hold a user name, a password, a query or a fragment.");
    }
    return url.origin + url.pathname.replace(/\/+$/, "");
  },
};

export const token: ValueType<Secret> = {
  label: "TOKEN",
  isSecret: () => true,
  parse(text) {
    if (looksLikeToken(text)) return new Secret(text);
    throw new Refusal("That is not an access token, which is one word of plain ASCII.");
  },
};

export const masClientId: ValueType<string> = {
  label: "ID",
  // Anything else may be the secret, in the wrong place.
  isSecret: (text) => !isClientId(text),
  parse(text) {
    if (isClientId(text)) return text.toUpperCase();
    throw new Refusal(`That is not ${CLIENT_ID_FORM}.`);
  },
};

/** Text of bounded length. `""` stands for none. */
export function textUpTo(max: number): ValueType<string | null> {
  return {
    label: "TEXT",
    phrase: true,
    parse(text) {
      if (text.length > max) throw new Refusal(`That is longer than ${max} characters.`);
      return text.trim() || null;
    },
  };
}

export function clearable<T>(type: ValueType<T>): ValueType<T | null> {
  return { ...type, parse: (text, now) => (text === "" ? null : type.parse(text, now)) };
}
