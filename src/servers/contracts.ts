import type { Pages } from "./calls/paging.js";

/** The capabilities that more than one back end offers. Optional fields are those that some cannot tell. */

export interface Account {
  id: string;
  /** Undefined where it is kept in a service that Steward cannot ask. */
  admin: boolean | undefined;
  locked: boolean;
  deactivated: boolean;
  /** The account is kept in two services, and only one has it deactivated. `deactivated` is then false. */
  partlyDeactivated?: boolean;
  erased: boolean;
  /** What the flags alone would mislead about. */
  caveats?: string[];
  /** By capability, why it does not work for this account, as words after “it is”. */
  cannot?: Partial<Record<string, string>>;
  createdAt: number | undefined;
  suspended?: boolean | undefined;
  displayName?: string | undefined;
  avatarUrl?: string | undefined;
  guest?: boolean;
  /** An application service registered it. Known only to `Accounts.find`, not in lists. */
  bridged?: boolean;
  shadowBanned?: boolean;
  userType?: string | undefined;
  lastSeenAt?: number | undefined;
  /** Known only to `Accounts.find`, not in lists. */
  details?: {
    threepids: { medium: string; address: string }[];
    externalIds: { provider: string; id: string }[];
    consentVersion: string | undefined;
    consentAt: number | undefined;
    appserviceId: string | undefined;
  };
}

export const ACCOUNT_ORDERS = ["id", "name", "created", "seen", "admin", "type"] as const;

/** Each flag that is true narrows the list to such accounts. Deactivated accounts are otherwise left out. */
export interface AccountFilter {
  search?: string | undefined;
  admins?: boolean;
  locked?: boolean;
  deactivated?: boolean;
  guests?: boolean;
  /** This and `notType` are given only to a back end that offers `shadowBans` and `profiles`. */
  shadowBanned?: boolean;
  /** User types to leave out, such as `bot`. */
  notType?: readonly string[];
  /** Lists active and deactivated accounts together. */
  all?: boolean;
  /** `created` and `seen` put the newest first. */
  sort?: (typeof ACCOUNT_ORDERS)[number] | undefined;
  reverse?: boolean;
}

export interface Accounts {
  find(userId: string): Promise<Account | undefined>;
  /** Those that exist, by ID, in as few calls as the server allows. */
  findMany(userIds: readonly string[]): Promise<Map<string, Account>>;
  list(filter?: AccountFilter): Pages<Account>;
}

export interface Deactivation {
  /** The server redacts as part of this call. Otherwise `redact` is ignored, and is a step of its own. */
  redactsItself: boolean;
  /** The call holds the connection until the work is done, which may take long. */
  blocking: boolean;
  /** What else it does on this kind of server, as a sentence for the prompt. */
  sideEffect?: string;
  /** What is still to come when the call returns, as a sentence for the result. */
  afterwards?: string;
  deactivate(userId: string, options: { erase: boolean; redact: boolean }): Promise<void>;
  /** The accounts as they are now. Absent where the server cannot show them. */
  readBack?(userIds: readonly string[]): Promise<Map<string, Account>>;
  /** Where the work is queued: waits for what a call made at `sentAt` queued, if that call arrived. */
  awaitQueued?(userId: string, sentAt: number): Promise<void>;
}

export interface NewAccount {
  /** Without one, the user can log in only by single sign-on. */
  password: string | undefined;
  admin: boolean;
  /** Given only to a back end that offers `profiles`. */
  displayName?: string | undefined;
  userType?: string | undefined;
  /** Given only to a back end that offers `contacts`. */
  email?: string | undefined;
  /** Given only to a back end that offers `restrictedRegistration`. */
  locked?: boolean | undefined;
  suspended?: boolean | undefined;
}

/** The account was made, but not with all that was asked for. */
export interface Shortfall {
  problem: string;
  passwordUnset: boolean;
}

export interface Registration {
  /** Why the name cannot be registered, as a sentence. Undefined if it is free, or if the server cannot tell. */
  obstacle(localpart: string): Promise<string | undefined>;
  /** The name must be known to be free: some servers would otherwise overwrite the account. */
  create(userId: string, account: NewAccount): Promise<Shortfall | undefined> | Promise<void>;
  /** Where creating takes several calls: makes those that an interrupted `create` may not have. */
  finish?(userId: string, account: NewAccount): Promise<Shortfall | undefined>;
}

export interface Passwords {
  /** False if the server is known to take no passwords at all. */
  areOn?(): Promise<boolean>;
  /** `logout` is false only for a back end that offers `logoutChoice`; any other does as it always does. */
  set(userId: string, password: string, options: { logout: boolean }): Promise<void>;
}

export interface AdminFlag {
  /** For the prompt, where a demotion takes more than the flag. */
  losesOnDemotion?: string;
  /** Where rights belong to a token: whether one is seen to have them, whatever the flag says. */
  hasAdminToken?(userId: string): Promise<boolean>;
  set(userId: string, admin: boolean): Promise<void>;
}

export interface Room {
  id: string;
  name?: string | undefined;
  alias?: string | undefined;
  topic?: string | undefined;
  members?: number | undefined;
  localMembers?: number | undefined;
  stateEvents?: number | undefined;
  version?: string | undefined;
  creator?: string | undefined;
  encrypted?: boolean | undefined;
  /** Every local user has left and forgotten it, so none is invited. Lists do not tell. */
  forgotten?: boolean | undefined;
  /** Listed in the room directory. */
  published?: boolean;
  federates?: boolean | undefined;
  joinRule?: string | undefined;
  historyVisibility?: string | undefined;
  type?: string | undefined;
}

export interface RoomLookup {
  /** The ID that an alias points at. */
  resolve(alias: string): Promise<string | undefined>;
  /** Undefined if the server is sure that it has no such room. A server that cannot tell gives the bare ID. */
  find(roomId: string): Promise<Room | undefined>;
}

/** The state of work that the server does in the background. */
export type TaskState =
  | { state: "running"; detail: string }
  | { state: "failed"; reason: string }
  /** `problem` is set when part of the work was not done, and `remark` when it was, with a limit worth knowing. */
  | { state: "done"; note?: string | undefined; remark?: string | undefined; problem?: string | undefined }
  /** The server no longer knows the task. */
  | { state: "lost" };

export interface RoomDeletionOptions {
  block: boolean;
  purge: boolean;
  force: boolean;
  /** Moves the local members to a new room that shows this message. */
  replacement?: { creator: string; name: string; message: string } | undefined;
}

export interface RoomDeletion {
  /** Returns the task's ID, or undefined if the room is already gone when the call returns. */
  start(roomId: string, options: RoomDeletionOptions): Promise<string | undefined>;
  /** `removed` names the local users who were put out, or whose invitation was declined. */
  status(roomId: string, taskId: string): Promise<TaskState & { removed?: string[] }>;
  /** The task that a call whose answer was lost started, if the server can tell. */
  findTask(roomId: string, since: number): Promise<string | undefined>;
}
