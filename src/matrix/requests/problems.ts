/** The bot cannot go on until someone acts. The message names the fix. */
export class MatrixProblem extends Error {}

/** The homeserver gave no usable answer. The same request may work later. */
export class HomeserverUnreachable extends Error {}

export class RateLimited extends HomeserverUnreachable {
  constructor(readonly retryAfterMs: number) {
    super(`The homeserver limits the bot's rate. Try again in ${Math.ceil(retryAfterMs / 1000)} s.`);
  }
}

/** The homeserver understood the request and refused it. Repeating it would not help. */
export class Rejection extends Error {
  readonly errcode: string;

  constructor(
    readonly status: number,
    readonly body: Record<string, unknown>,
  ) {
    const errcode = typeof body.errcode === "string" ? body.errcode : `HTTP ${status}`;
    super(typeof body.error === "string" ? `${errcode}: ${body.error}` : errcode);
    this.errcode = errcode;
  }
}

/** An outbox item cannot be sent as it is. The message is a sentence for the admin room. */
export class Undeliverable extends Error {}

/** No reply can be sent until someone acts, so none is given up. The message names no user and no room. */
export class Silenced extends Error {}

/** For `catch`: a refusal becomes `undefined`, and every other failure goes on. */
export function unlessRejected(error: unknown): undefined {
  if (error instanceof Rejection) return undefined;
  throw error;
}

/** The problem behind a refusal that concerns the bot's account as a whole, rather than one request. */
export function accountProblem({ errcode, body }: Rejection, userId = "BOT_USER_ID"): MatrixProblem | undefined {
  const byAdmin = (state: string, verb: string, request: string): MatrixProblem =>
    new MatrixProblem(
      `The bot's account is ${state}. Have another server admin ${verb} it (on Synapse: ${request}), ` +
        "then start Steward again.",
    );
  switch (errcode) {
    case "M_USER_LOCKED":
      return byAdmin("locked", "unlock", `PUT /_synapse/admin/v2/users/${userId} with {"locked": false}`);
    case "M_USER_SUSPENDED":
      return byAdmin("suspended", "unsuspend", `PUT /_synapse/admin/v1/suspend/${userId} with {"suspend": false}`);
    case "M_USER_DEACTIVATED":
      return byAdmin("deactivated", "reactivate", `PUT /_synapse/admin/v2/users/${userId} with {"deactivated": false}`);
    case "ORG_MATRIX_EXPIRED_ACCOUNT":
      return byAdmin(
        "expired",
        "renew",
        `POST /_synapse/admin/v1/account_validity/validity with {"user_id": "${userId}"}`,
      );
    case "M_CONSENT_NOT_GIVEN": {
      // The query of a consent link is a secret: whoever has it can consent in the account's name.
      const page = typeof body.consent_uri === "string" ? ` at ${body.consent_uri.split("?")[0]}` : "";
      return new MatrixProblem(
        `The bot's account has not consented to the server's terms${page}. Exempt it as a bot (on Synapse: ` +
          `PUT /_synapse/admin/v2/users/${userId} with {"user_type": "bot"}), then start Steward again.`,
      );
    }
    default:
      return undefined;
  }
}

/** One line of what `doctor` found. */
export interface Check {
  ok: boolean;
  text: string;
  /** It passes, but deserves a look. */
  warning?: boolean;
  fix?: string;
}
