import type { Request } from "./http.js";
import { MatrixClient } from "./sdk.js";

/** Making or joining a room can take a homeserver this long. */
const SLOW_MS = 60_000;

/**
 * The SDK's client, for ordinary calls. Each of its requests is given to `send`, which supplies the token, and so fails
 * as every other request does: with a `Rejection`, a `HomeserverUnreachable` or a `MatrixProblem`.
 * It is never started: its sync saves the token before the events are handled, and its send is not safe to repeat.
 */
export class Client extends MatrixClient {
  constructor(
    homeserver: string,
    private readonly send: (request: Request) => Promise<unknown>,
  ) {
    super(homeserver, "");
  }

  override doRequest(
    method: Request["method"],
    path: string,
    query?: Request["query"] | null,
    body?: object | null,
    timeoutMs?: number | null,
    _raw?: boolean,
    contentType?: string,
  ): Promise<unknown> {
    return this.send({
      method,
      path,
      // The SDK knows only the older name, which Matrix has dropped.
      query: { ...query, via: query?.server_name },
      body: body ?? undefined,
      contentType,
      timeoutMs: timeoutMs ?? (method === "POST" ? SLOW_MS : undefined),
    });
  }
}
