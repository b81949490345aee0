/** Commands by the task that they serve. One that is named nowhere here is still listed, under "Also". */
export type Groups = Readonly<Record<string, readonly string[]>>;

/** For the first page, by whole name. */
export const TASKS: Groups = {
  "Look up": ["user list", "user show", "room list", "report list"],
  "Stop abuse": ["user lock", "user ban", "user takedown"],
  Remove: ["user deactivate", "room delete"],
  "Look after": ["status", "cleanup", "digest", "routine list"],
  Review: ["pending", "audit list", "undo"],
};

/** For the topics that are too long for a row to each command, by verb. */
export const VERBS: Readonly<Record<string, Groups>> = {
  user: {
    "Look up": ["list", "show", "find", "available", "rooms", "activity", "whois", "pushers", "account-data"],
    Restrain: ["lock", "suspend", "shadow-ban", "ratelimit"],
    Release: ["unlock", "unsuspend", "unshadow-ban", "unban"],
    "In rooms": ["ban", "kick", "redact", "force-join-room"],
    "Close and reopen": ["takedown", "deactivate", "reactivate"],
    "Set up": ["create", "import", "edit", "features", "renew", "promote", "demote"],
    Access: ["reset-password", "logout", "login", "allow-key-reset"],
  },
  room: {
    "Look up": ["list", "show", "members", "state", "messages", "hierarchy", "extremities"],
    Close: ["block", "unblock", "delete"],
    Directory: ["publish", "unpublish", "remove-alias"],
    People: ["join", "make-admin"],
    "Tidy up": ["purge-history", "prune-empty", "prune-extremities"],
  },
  server: {
    "Look up": ["list", "show", "diagnose", "uptime"],
    "Add and change": ["add", "edit", "set-default", "rotate-token", "reload-config"],
    "Turn on and off": ["enable", "disable", "remove"],
  },
};
