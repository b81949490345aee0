import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { items, quoted, strong } from "../../render/doc.js";
import { moment, relative } from "../../render/units.js";
import { query } from "../kit/command.js";
import { standingOf } from "../kit/each-user.js";
import { requireAccount } from "../kit/lookup.js";

export const show = query({
  name: "user show",
  aliases: ["user details", "user info"],
  summary: "One account's details",
  needs: ["accounts"],
  params: { user: argument(userRef, "the account") },
  examples: ["user show @bob:example.com", "user show bob"],
  async run({ server, args, now }) {
    const user = await requireAccount(server, args.user);
    const { threepids = [], externalIds = [], consentVersion, appserviceId } = user.details ?? {};
    const usable = !user.deactivated && !user.locked && !user.suspended;
    return [
      [strong(user.id), user.displayName && ` ${quoted(user.displayName)}`],
      items([
        `Status: ${[...(usable ? ["active"] : []), ...standingOf(user)].join(", ")}`,
        user.createdAt !== undefined && `Created ${moment(user.createdAt, now)}`,
        user.lastSeenAt !== undefined && `Last seen ${relative(user.lastSeenAt, now)}`,
        ...threepids.map(({ medium, address }) => `${medium === "email" ? "E-mail" : "Phone"}: ${address}`),
        ...externalIds.map(({ provider, id }) => `SSO: ${provider} ${id}`),
        user.avatarUrl && `Avatar: ${user.avatarUrl}`,
        consentVersion && `Accepted terms version ${consentVersion}`,
        appserviceId && `Application service: ${appserviceId}`,
      ]),
    ];
  },
});
