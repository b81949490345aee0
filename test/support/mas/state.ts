import { randomBytes } from "node:crypto";

export interface Row<A> {
  id: string;
  attributes: A;
}

/** RFC 3339, with the six decimals that MAS reads back. */
export const timestamp = (at = Date.now()): string => new Date(at).toISOString().replace("Z", "000Z");

let made = 0;
/** A ULID that sorts after every earlier one. */
const nextId = (): string => `01M${String(++made).padStart(23, "0")}`;

export class Table<A> {
  readonly rows = new Map<string, Row<A>>();

  constructor(
    readonly type: string,
    readonly route: string,
    /** For errors: `User ID`. */
    readonly noun: string,
    readonly cursorOf: (row: Row<A>) => string = ({ id }) => id,
  ) {}

  add(attributes: Omit<A, "created_at">): Row<A> {
    const row = { id: nextId(), attributes: { created_at: timestamp(), ...attributes } as A };
    this.rows.set(row.id, row);
    return row;
  }

  where(holds: (attributes: A) => unknown): Row<A>[] {
    return [...this.rows.values()].filter(({ attributes }) => holds(attributes));
  }
}

type Time = string | null;

export interface User {
  username: string;
  created_at: string;
  locked_at: Time;
  deactivated_at: Time;
  admin: boolean;
  legacy_guest: boolean;
}

/** The attributes of all four kinds. Each kind has only some. */
export interface Session {
  user_id?: string | null;
  actor_user_id?: string;
  owner_user_id?: string | null;
  owner_client_id?: string | null;
  client_id?: string;
  user_session_id?: string | null;
  device_id?: string;
  scope?: string;
  human_name?: string | null;
  user_agent?: null;
  redirect_uri?: null;
  expires_at?: Time;
  finished_at?: Time;
  revoked_at?: Time;
  last_active_at: null;
  last_active_ip: null;
}

export interface RegistrationToken {
  token: string;
  valid: boolean;
  usage_limit: number | null;
  times_used: number;
  last_used_at: Time;
  expires_at: Time;
  revoked_at: Time;
}

export type Kind = "compat" | "oauth2" | "browser" | "personal";

export interface AccessToken {
  kind: Kind;
  session: Row<Session>;
  scope: string;
  expiresAt: number | undefined;
}

export const CLIENT_ID = "01J000000000000000000STWRD";
/** A client that is not in `admin_clients`. */
export const PLAIN_CLIENT_ID = "01J000000000000000000P1A1N";

export const userOf = (session: Session) => session.actor_user_id ?? session.user_id;
export const isActive = (session: Session): boolean => !session.finished_at && !session.revoked_at;
export const isUsable = (user: User): boolean => !user.locked_at && !user.deactivated_at;

export function devicesOf({ device_id, scope = "" }: Partial<Session>): string[] {
  const inScope = scope.matchAll(/urn:matrix:(?:org\.matrix\.msc2967\.)?client:device:(\S+)/g);
  return device_id ? [device_id] : [...inScope].map(([, id = ""]) => id);
}

/** MAS's database and config. A test may change either. */
export class State {
  readonly config = {
    serverName: "example.test",
    publicUrl: "",
    version: "v1.22.0",
    /** Which listener has the admin API. */
    adminApi: "public" as "public" | "private" | "off",
    /** Whether the private listener has the OAuth endpoints too. */
    privateOauth: false,
    passwords: true,
    registration: true,
    tokenLifeMs: 300_000,
    adminClients: [CLIENT_ID],
    /** With the signs that an OAuth library would escape. */
    clientSecret: `${randomBytes(18).toString("hex")}+/=`,
    sharedSecret: randomBytes(18).toString("hex"),
  };
  readonly users = new Table<User>("user", "users", "User ID");
  readonly sessions: Record<Kind, Table<Session>> = {
    compat: new Table("compat-session", "compat-sessions", "Compatibility session with ID"),
    oauth2: new Table("oauth2-session", "oauth2-sessions", "OAuth 2.0 session with ID"),
    // MAS gives the user's ID as the cursor of a browser session.
    browser: new Table("user-session", "user-sessions", "User session with ID", (row) => row.attributes.user_id ?? ""),
    personal: new Table("personal-session", "personal-sessions", "Personal session with ID"),
  };
  readonly emails = new Table<{ user_id: string; email: string }>("user-email", "user-emails", "User email ID");
  readonly providers = new Table<object>("upstream-oauth-provider", "upstream-oauth-providers", "Provider ID");
  readonly links = new Table<{
    user_id: string;
    provider_id: string;
    subject: string;
    human_account_name: string | null;
  }>("upstream-oauth-link", "upstream-oauth-links", "Upstream OAuth 2.0 Link ID");
  readonly registrationTokens = new Table<RegistrationToken>(
    "user-registration_token",
    "user-registration-tokens",
    "Registration token with ID",
  );
  /** By user ID. */
  readonly passwords = new Map<string, string>();
  readonly accessTokens = new Map<string, AccessToken>();

  /** The one single sign-on provider. */
  readonly provider = this.providers.add({
    issuer: "https://sso.example.test/",
    human_name: "Staff",
    brand_name: null,
    disabled_at: null,
    registration_token_required: false,
  });

  named(username: string): Row<User> | undefined {
    return this.users.where((user) => user.username === username.toLowerCase())[0];
  }

  addUser(username: string): Row<User> {
    return this.users.add({ username, locked_at: null, deactivated_at: null, admin: false, legacy_guest: false });
  }

  addSession(kind: Kind, attributes: Partial<Session>): Row<Session> {
    const named = { human_name: null, user_agent: null, user_session_id: null, finished_at: null };
    const blank = {
      compat: { ...named, redirect_uri: null },
      oauth2: { ...named, user_id: null },
      browser: { user_agent: null, finished_at: null },
      personal: { owner_user_id: null, owner_client_id: null, expires_at: null, revoked_at: null },
    };
    return this.sessions[kind].add({ last_active_at: null, last_active_ip: null, ...blank[kind], ...attributes });
  }

  activeSessions(userId: string): Row<Session>[] {
    return Object.values(this.sessions).flatMap((table) => table.where((s) => userOf(s) === userId && isActive(s)));
  }

  endSession({ attributes }: Row<Session>): void {
    attributes["revoked_at" in attributes ? "revoked_at" : "finished_at"] ??= timestamp();
  }

  issue(kind: Kind, session: Row<Session>, scope: string, lifeMs?: number): string {
    const prefix = { compat: "mct", oauth2: "mat", personal: "mpt", browser: "" }[kind];
    const token = `${prefix}_${randomBytes(15).toString("hex")}_${randomBytes(3).toString("hex")}`;
    const expiresAt = lifeMs === undefined ? undefined : Date.now() + lifeMs;
    this.accessTokens.set(token, { kind, session, scope, expiresAt });
    return token;
  }

  /** Why a token does not work, in the admin API's words. */
  faultOf({ session: { attributes }, expiresAt = Number.POSITIVE_INFINITY }: AccessToken): string | undefined {
    if (!isActive(attributes)) return "Access token revoked";
    if (expiresAt <= Date.now()) return "Access token expired";
    const users = [userOf(attributes), attributes.owner_user_id].flatMap((id) => this.users.rows.get(id ?? "") ?? []);
    return users.every((user) => isUsable(user.attributes)) ? undefined : "User locked";
  }
}
