import { userRef, userWord } from "../../language/ids.js";
import { argument, flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { code, type Doc, items, type Line, quoted, strong } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import type { Account } from "../../servers/contracts.js";
import { type Answer, query } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { isLocal, localUserId, requireAccount, userIdOf } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";
import { standingOf } from "../kit/selection/each-user.js";
import { describeRemoteUser } from "../moderation/remote-user.js";
import { accountTaps } from "../moderation/user-taps.js";
import { contactsOf, describeContact, emailAddress, externalId, ownerOf, phoneNumber, toContacts } from "./contacts.js";
import { lastActionsOn, scheduledFor, tracesOf } from "./traces.js";

function describe(user: Account, scheduled: Line[], traces: Line[], now: number): Doc {
  const { consentVersion, appserviceId } = user.details ?? {};
  const usable = !user.deactivated && !user.partlyDeactivated && !user.locked && !user.suspended;
  return [
    [strong(user.id), user.displayName && ` ${quoted(user.displayName)}`],
    items([
      `Status: ${[...(usable ? ["active"] : []), ...standingOf(user)].join(", ")}`,
      ...(user.caveats ?? []),
      ...scheduled,
      user.createdAt !== undefined && `Created ${moment(user.createdAt, now)}`,
      ...traces,
      ...contactsOf(user).map(describeContact),
      user.avatarUrl && ["Avatar: ", code(user.avatarUrl)],
      consentVersion && `Accepted terms version ${consentVersion}`,
      appserviceId && `Application service: ${appserviceId}`,
    ]),
  ];
}

async function card(context: Context<unknown>, userId: string): Promise<Answer> {
  const { server, steward, now } = context;
  const account = requireAccount(server, userId);
  const [user, traces] = await Promise.all([account, tracesOf(context, userId, account)]);
  const actions = await lastActionsOn(context, user.id);
  const more = server.offers("footprint") && ["More: ", typed(`user rooms ${userWord(user.id)}`)];
  const taps = steward.guarded().accounts.includes(user.id) ? [] : await accountTaps(user, server);
  return {
    doc: [...describe(user, scheduledFor(context, user.id), traces, now), ...actions, more],
    about: { user: user.id },
    taps,
  };
}

export const show = query({
  name: "user show",
  aliases: ["user details", "user info"],
  summary: "One account's details",
  notes: "For a remote user, their rooms, posts and reports here. For more, see user rooms, device list and whois.",
  needs: ["accounts"],
  params: { user: argument(userRef, "the account") },
  examples: ["user show @bob:example.com", "user show bob"],
  async run(context) {
    const { server, args } = context;
    const userId = userIdOf(args.user, server);
    if (!isLocal(userId, server) && !(await server.lacks("roomModeration"))) return describeRemoteUser(context, userId);
    return card(context, localUserId(args.user, server));
  },
});

export const find = query({
  name: "user find",
  summary: "Whose e-mail, phone or SSO ID it is",
  needs: ["owners"],
  params: {
    email: flag(emailAddress, "an e-mail address"),
    phone: flag(phoneNumber, "a phone number, with its country code"),
    sso: flag(externalId, "a single sign-on provider and the user's ID there", { needs: "ssoLookup" }),
  },
  examples: [
    "user find --email bob@example.com",
    "user find --phone +447700900123",
    "user find --sso oidc-github:12345",
  ],
  async run(context) {
    const { server } = context;
    const { email, phone, sso } = context.args;
    const [contact, another] = toContacts(email ? [email] : [], phone ? [phone] : [], sso ? [sso] : []);
    if (!contact || another) throw new Refusal("Give one of --email, --phone and --sso.", "help user find");
    const owner = await ownerOf(server, contact);
    if (!owner) return [`No account on ${server.slug} has that. ${describeContact(contact)}`];
    return card(context, owner);
  },
});
