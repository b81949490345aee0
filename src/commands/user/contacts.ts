import { isDeepStrictEqual } from "node:util";
import type { ValueType } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { storedAddress } from "../../servers/synapse/users/profiles.js";

/** In lower case, as servers store it. */
export const emailAddress: ValueType<string> = {
  label: "ADDRESS",
  parse(typed) {
    const address = typed.replace(/^<(.*)>$/, "$1").replace(/^mailto:/i, "");
    if (/^[^\s@,;:<>]+@[^\s@,;:<>]+$/.test(address) && address.length <= 254) return address.toLowerCase();
    throw new Refusal(`${shown(typed)} is not an e-mail address. It is written like bob@example.com.`);
  },
};

/** Digits only, the country code first, as servers store it. */
export const phoneNumber: ValueType<string> = {
  label: "NUMBER",
  continues: (_, next) => /^[\d()-]+$/.test(next),
  parse(typed) {
    const digits = typed.replace(/[\s().-]/g, "").replace(/^(\+|00)/, "");
    if (/^[1-9]\d{5,14}$/.test(digits)) return digits;
    throw new Refusal(`${shown(typed)} is not a phone number with its country code, such as +447700900123.`);
  },
};

export const externalId: ValueType<{ provider: string; id: string }> = {
  label: "PROVIDER:ID",
  holdsCommas: true,
  parse(typed) {
    const [, provider, id] = /^([^:]+):(.+)$/s.exec(typed) ?? [];
    if (provider && id) return { provider, id };
    throw new Refusal(`${shown(typed)} is not a single sign-on ID. It is written like oidc-github:12345.`);
  },
};

/** Something by which a user can log in or regain their account. */
export type Contact = { medium: string; address: string } | { provider: string; id: string };

export function toContacts(emails: string[], phones: string[], externalIds: Contact[]): Contact[] {
  return [
    ...emails.map((address) => ({ medium: "email", address })),
    ...phones.map((address) => ({ medium: "msisdn", address })),
    ...externalIds,
  ];
}

export function contactsOf({ details }: Account): Contact[] {
  return [...(details?.threepids ?? []), ...(details?.externalIds ?? [])];
}

export function isSameContact(one: Contact, other: Contact): boolean {
  const stored = (contact: Contact): Contact =>
    "address" in contact ? { ...contact, address: storedAddress(contact.address) } : contact;
  return isDeepStrictEqual(stored(one), stored(other));
}

export function describeContact(contact: Contact): string {
  if ("provider" in contact) return `SSO: ${contact.provider}:${contact.id}`;
  return contact.medium === "email" ? `E-mail: ${contact.address}` : `Phone: +${contact.address}`;
}

export function ownerOf(server: Server, contact: Contact): Promise<string | undefined> {
  const owners = server.use("owners");
  return "provider" in contact
    ? owners.ofExternalId(contact.provider, contact.id)
    : owners.ofThreepid(contact.medium, contact.address);
}

export async function requireOwnOrFree(server: Server, userId: string, contact: Contact): Promise<void> {
  const owner = await ownerOf(server, contact);
  if (!owner || owner === userId) return;
  const what = "provider" in contact ? `${contact.provider}:${contact.id}` : contact.address;
  throw new Refusal(`${what} belongs to ${owner}. Remove it from that account first.`, `user show ${owner}`);
}

/** Synapse would take an address from its owner without a word. */
export const requireUnclaimed = (server: Server, userId: string, medium: string, address: string): Promise<void> =>
  requireOwnOrFree(server, userId, { medium, address });
