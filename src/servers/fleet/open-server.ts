import { AdminHttp } from "../calls/http.js";
import { Unavailable } from "../errors.js";
import { MasClient } from "../mas/client.js";
import type { MasCredentials } from "../mas/credentials.js";
import { Server } from "../server.js";
import type { Entry } from "./roster.js";

/** The server that an entry describes, called with whatever `token` gives at the time. */
export function reach(entry: Entry, token: () => string | undefined, mas?: MasCredentials): Server {
  const { slug, kind, serverName, url, publicUrl, mediaUrl, account, brand } = entry;
  const accessToken = async (): Promise<string> => {
    const value = token();
    if (value === undefined) throw new Unavailable(`${slug} has no token.`);
    return value;
  };
  return new Server(
    {
      slug,
      kind,
      serverName,
      publicUrl: publicUrl ?? url,
      mediaUrl: mediaUrl ?? undefined,
      ownUserId: account ?? undefined,
      brand: brand ?? undefined,
    },
    new AdminHttp(url, { accessToken }),
    mas && new MasClient(mas, { url, serverName }),
  );
}
