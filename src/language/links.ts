/** What a matrix.to link or `matrix:` URI points at: a user, room or alias, and maybe an event in that room. */
export interface Link {
  id: string;
  eventId?: string;
}

/** Room for a percent-encoded room ID and event ID, and the servers to ask. */
export const MAX_LINK_LENGTH = 2_000;
const SIGILS: Record<string, string> = { u: "@", r: "#", roomid: "!", e: "$" };

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function parseLink(text: string): Link | undefined {
  if (text.length > MAX_LINK_LENGTH) return undefined;
  const web = /^(?:https?:\/\/)?matrix\.to\/#\/([^?]+)/i.exec(text)?.[1];
  if (web) {
    // A localpart may hold a slash, so only a slash before an event ID ends the first part.
    const [, id = "", eventId] = /^(.*?)(?:\/((?:\$|%24).+))?\/?$/s.exec(web) ?? [];
    if (!/^[@#!]/.test(decoded(id))) return undefined;
    return eventId ? { id: decoded(id), eventId: decoded(eventId) } : { id: decoded(id) };
  }
  const [, kind = "", id, eventId] = /^matrix:(u|r|roomid)\/([^?#]+?)(?:\/e\/([^?#]+))?(?:[?#].*)?$/is.exec(text) ?? [];
  if (!id) return undefined;
  const link: Link = { id: SIGILS[kind.toLowerCase()] + decoded(id) };
  if (eventId) link.eventId = SIGILS.e + decoded(eventId);
  return link;
}
