import { PROXY_LOGIN_ADVICE, PROXY_SIZE_ADVICE } from "../network/connection-advice.js";

/**
 * What became of a failed request. `refused`: the server answered no. `not-sent`: it never got the request.
 * `uncertain`: it may have acted, but no usable answer came.
 */
export type Fate = "refused" | "not-sent" | "uncertain";

export class ServerError extends Error {
  readonly fate: Fate;
  readonly status: number | undefined;
  readonly errcode: string | undefined;
  /** The likely remedy, as a sentence. */
  readonly fix: string | undefined;
  /** The service that failed, if it is not the homeserver itself. */
  readonly service: string | undefined;

  constructor(
    message: string,
    about: { fate: Fate; status?: number; errcode?: string | undefined; fix?: string | undefined; service?: string },
  ) {
    super(message);
    this.fate = about.fate;
    this.status = about.status;
    this.errcode = about.errcode;
    this.fix = about.fix;
    this.service = about.service;
  }

  /** The thing asked about does not exist, as opposed to the endpoint. */
  get notFound(): boolean {
    return this.status === 404 && this.errcode !== undefined && this.errcode !== "M_UNRECOGNIZED";
  }

  /** The endpoint does not exist. */
  get unrecognized(): boolean {
    return this.errcode === "M_UNRECOGNIZED";
  }
}

/** The server cannot be asked for this: it is unknown, disabled or lacks the feature. The message says which. */
export class Unavailable extends Error {}

const FIXES: Record<string, string> = {
  M_UNKNOWN_TOKEN: "The server no longer accepts Steward's token. Give it a new one.",
  M_MISSING_TOKEN: "The token did not arrive. Check that no proxy drops the Authorization header.",
  M_USER_LOCKED: "Steward's account is locked. Unlock it with another admin account.",
  M_USER_SUSPENDED: "An account involved is suspended. Lift the suspension first.",
  M_CONSENT_NOT_GIVEN:
    "An account involved has not accepted the server's terms. For Steward's own, set its user type to bot.",
  M_LIMIT_EXCEEDED: "The server is limiting Steward's rate. Try again shortly.",
  ORG_MATRIX_EXPIRED_ACCOUNT: "Steward's account has expired. Renew it with another admin account.",
};

/** For an answer that is not the server's own. */
const PROXY_FIXES: Record<number, string> = {
  407: PROXY_LOGIN_ADVICE,
  413: PROXY_SIZE_ADVICE,
  429: "A proxy is limiting Steward's rate. Exempt Steward's address there.",
};

export function likelyFix(status: number, errcode: string | undefined, text = ""): string | undefined {
  if (errcode) {
    // Every other refusal has this code too: a room's rules, a module, a setting.
    const notAdmin = errcode === "M_FORBIDDEN" && /not an? (server )?admin/i.test(text);
    if (notAdmin) return "Have another admin make Steward's account a server admin again.";
    return FIXES[errcode] ?? (status >= 500 ? "The server's log has the cause." : undefined);
  }
  if (status >= 500) return "A proxy answered in place of the server, which may be down or restarting.";
  if (status >= 300 && status < 400)
    return "Steward follows no redirect with a token. Set the admin URL to the final address.";
  return (
    PROXY_FIXES[status] ??
    "A proxy probably hides the admin API. Set the admin URL to an address that reaches the server itself."
  );
}
