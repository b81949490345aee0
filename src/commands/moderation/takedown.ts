import { changeUsers } from "../kit/each-user.js";
import { quarantineUserMedia } from "../media/quarantine.js";
import { closing, devicesLost, erase } from "../user/deactivate.js";
import { silencing } from "../user/redaction.js";

export const takedown = changeUsers({
  name: "user takedown",
  aliases: ["takedown"],
  summary: "Lock, redact, quarantine, deactivate",
  notes: "All that a spammer calls for, on one approval. If some messages or files resist, the rest still happens.",
  risk: "destructive",
  needs: ["deactivation", "locks", "redaction", "mediaQuarantine"],
  params: { erase },
  examples: ["takedown @bad:example.com --reason spam", "takedown --match spam* --created-since 2h --erase"],
  plan: ({ args, now }) => ({
    verb: args.erase ? "Take down and erase" : "Take down",
    did: args.erase ? "Took down and erased" : "Took down",
    details: (user, server) => devicesLost(user, server, now),
    about: ["Locks the account, redacts its messages in every room, quarantines its media, then deactivates it."],
    warning: "This cannot be undone.",
    steps: async (user, server) => [
      ...silencing(user),
      quarantineUserMedia({ userId: user.id }),
      ...(await closing(user, server, args.erase)),
    ],
  }),
});
