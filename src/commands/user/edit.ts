import { mediaRef } from "../../language/ids.js";
import { flag, repeatedFlag, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { orNone, phrase, word } from "../../language/values.js";
import { items, verbatim } from "../../render/doc.js";
import type { Account } from "../../servers/contracts.js";
import { requireAccount } from "../kit/lookup.js";
import { changeUsers } from "../kit/selection/each-user.js";
import { requireSuited } from "../kit/selection/suitability.js";
import { defineSetting } from "../kit/step.js";
import {
  type Contact,
  contactsOf,
  describeContact,
  emailAddress,
  externalId,
  isSameContact,
  phoneNumber,
  requireOwnOrFree,
  requireUnclaimed,
  toContacts,
} from "./contacts.js";

const LABELS = { displayName: "Display name", avatarUrl: "Avatar", userType: "Type" };
type Field = keyof typeof LABELS;

/** One field a step: a call that sets several can fail with only some of them set. */
const setField = defineSetting<{ userId: string; field: Field }, string | null>({
  name: "user.profile",
  describe: (value, { field }) => `${LABELS[field]}: ${worded(value)}`,
  doing: "Editing the profile",
  check: ({ userId }) => `user show ${userId}`,
  read: async (server, { userId, field }) => (await requireAccount(server, userId))[field] ?? null,
  write: (server, { userId, field }, value) => server.use("profiles").edit(userId, { [field]: value }),
});

const holds = (account: Account, contact: Contact): boolean =>
  contactsOf(account).some((held) => isSameContact(held, contact));

/** The server replaces whole lists, so the others are read when the step runs and sent back. */
const setContact = defineSetting<{ userId: string; contact: Contact }, boolean>({
  name: "user.contact",
  describe: (held, { contact }) => `${describeContact(contact)} (${held ? "added" : "removed"})`,
  doing: "Editing the addresses",
  check: ({ userId }) => `user show ${userId}`,
  read: async (server, { userId, contact }) => holds(await requireAccount(server, userId), contact),
  async write(server, { userId, contact }, held) {
    if (held && "medium" in contact) await requireUnclaimed(server, userId, contact.medium, contact.address);
    const others = contactsOf(await requireAccount(server, userId)).filter((one) => !isSameContact(one, contact));
    const all = held ? [...others, contact] : others;
    const fields =
      "provider" in contact
        ? { externalIds: all.filter((one) => "provider" in one) }
        : { threepids: all.filter((one) => "medium" in one) };
    await server.use("profiles").edit(userId, fields);
  },
});

const avatar: ValueType<string> = { label: "MXC", parse: (text, now) => mediaRef.parse(text, now).uri };
const contacts = { needs: "contacts" } as const;
const phones = { needs: "phoneNumbers" } as const;
const worded = (value: string | null | undefined): string => (value ? verbatim(value) : "none");

export const edit = changeUsers({
  name: "user edit",
  aliases: ["user modify", "user update"],
  summary: "Change a profile, type or address",
  notes: "Addresses are added beside those already there. They can reset a password, so changing them needs approval.",
  risk: "write",
  needs: ["profiles"],
  params: {
    displayName: flag(phrase(), 'the name that others see; "" removes it', { aliases: ["displayname"] }),
    avatar: flag(orNone(avatar, "none"), "the picture", { aliases: ["avatar-url"] }),
    type: flag(orNone(word("TYPE"), "none"), "bot, support, or a type from the server's config", {
      aliases: ["user-type"],
    }),
    email: repeatedFlag(emailAddress, "add an e-mail address", contacts),
    phone: repeatedFlag(phoneNumber, "add a phone number", phones),
    sso: repeatedFlag(externalId, "add a single sign-on ID", contacts),
    removeEmail: repeatedFlag(emailAddress, "remove an e-mail address", contacts),
    removePhone: repeatedFlag(phoneNumber, "remove a phone number", phones),
    removeSso: repeatedFlag(externalId, "remove a single sign-on ID", contacts),
  },
  examples: [
    'user edit bob --display-name "Bob B" --avatar none',
    "user edit bob --email new@example.com --remove-email old@example.com",
  ],
  plan({ args }) {
    const given = { displayName: args.displayName?.trim(), avatarUrl: args.avatar, userType: args.type };
    const fields = Object.entries(given).flatMap(([field, value]) =>
      value === undefined ? [] : [{ field: field as Field, value: value || null }],
    );
    const added = toContacts(args.email, args.phone, args.sso);
    const removed = toContacts(args.removeEmail, args.removePhone, args.removeSso);
    const affectsAccess = added.length + removed.length > 0;
    if (fields.length === 0 && !affectsAccess) throw new Refusal("Say what to change.", "help user edit");
    const changes = items([
      ...fields.map(({ field, value }) => `${LABELS[field]}: ${worded(value)}`),
      ...added.map((contact) => `${describeContact(contact)} (added)`),
      ...removed.map((contact) => `${describeContact(contact)} (removed)`),
    ]);
    let hasTarget = false;
    return {
      verb: "Edit",
      did: "Edited",
      destructive: affectsAccess,
      effect: affectsAccess || args.type !== undefined ? undefined : "cosmetic",
      about: [changes],
      after: [changes],
      warning: added.length > 0 ? "Whoever controls what is added can take over the account." : undefined,
      async steps(account, server) {
        const userId = account.id;
        if (affectsAccess) {
          requireSuited(account, "contacts");
          if (hasTarget) throw new Refusal("An address belongs to one account. Name one user.");
          hasTarget = true;
        }
        for (const contact of added) await requireOwnOrFree(server, userId, contact);
        for (const contact of removed) {
          if (holds(await requireAccount(server, userId), contact)) continue;
          throw new Refusal(`${userId} does not have that. ${describeContact(contact)}`, `user show ${userId}`);
        }
        return [
          ...fields.map(({ field, value }) => setField({ userId, field }, value)),
          ...added.map((contact) => setContact({ userId, contact }, true)),
          ...removed.map((contact) => setContact({ userId, contact }, false)),
        ];
      },
    };
  },
});
