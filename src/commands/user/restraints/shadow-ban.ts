import { requireAccount } from "../../kit/lookup.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { defineSetting } from "../../kit/step.js";
import { requireEffect } from "./loopholes.js";

const setShadowBanned = defineSetting<string, boolean>({
  name: "user.shadow-banned",
  aspect: "shadow ban",
  describe: (banned) => (banned ? "Shadow-banned" : "Not shadow-banned"),
  doing: "Changing the shadow ban",
  check: (userId) => `user show ${userId}`,
  read: async (server, userId) => (await requireAccount(server, userId)).shadowBanned ?? false,
  write: (server, userId, banned) => server.use("shadowBans").set(userId, banned),
});

export const shadowBan = changeUsers({
  name: "user shadow-ban",
  aliases: ["user shadowban"],
  summary: "Silently drop what a user sends",
  notes: "Their messages and invitations seem to succeed, and reach nobody.",
  risk: "write",
  needs: ["shadowBans"],
  examples: ["user shadow-ban @bad:example.com"],
  plan: () => ({
    verb: "Shadow-ban",
    did: "Shadow-banned",
    async steps(account, server) {
      await requireEffect("shadowBan", account, server);
      return [setShadowBanned(account.id, true)];
    },
  }),
});

export const unshadowBan = changeUsers({
  name: "user unshadow-ban",
  aliases: ["user unshadowban"],
  summary: "Lift a shadow ban",
  risk: "write",
  needs: ["shadowBans"],
  examples: ["user unshadow-ban @bob:example.com"],
  plan: () => ({
    verb: "Lift the shadow ban on",
    did: "Lifted the shadow ban on",
    steps: ({ id }) => [setShadowBanned(id, false)],
  }),
});
