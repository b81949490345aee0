import { z } from "zod";
import { collect } from "../../calls/paging.js";
import { Unavailable } from "../../errors.js";
import * as synapse from "../../synapse/users/profiles.js";
import { api, type MasHttp, resource } from "../http.js";
import type { MasUser } from "../users.js";
import { type MasLink, requireUser, userIdOf } from "./link.js";

interface ExternalId {
  provider: string;
  id: string;
}

const email = resource(z.object({ user_id: z.string(), email: z.string().toLowerCase() }));
const upstreamLink = resource(
  z.object({ user_id: z.string().nullable(), provider_id: z.string(), subject: z.string() }),
);
const provider = resource(z.object({ human_name: z.string().nullish(), issuer: z.string().nullish() }));

async function emailsOf(mas: MasHttp, { id }: MasUser): Promise<z.output<typeof email>[]> {
  return (await collect(mas.pages(api`user-emails`, email, { user: id }))).filter((row) => row.user_id === id);
}

async function linksOf(mas: MasHttp, { id }: MasUser): Promise<z.output<typeof upstreamLink>[]> {
  const links = await collect(mas.pages(api`upstream-oauth-links`, upstreamLink, { user: id }));
  return links.filter((row) => row.user_id === id);
}

export async function contactsOf(
  mas: MasHttp,
  user: MasUser,
): Promise<{ emails: string[]; externalIds: ExternalId[] }> {
  const [emails, links] = await Promise.all([emailsOf(mas, user), linksOf(mas, user)]);
  return {
    emails: emails.map((row) => row.email),
    externalIds: links.map((row) => ({ provider: row.provider_id, id: row.subject })),
  };
}

export async function addEmails(mas: MasHttp, user: MasUser, addresses: readonly string[]): Promise<void> {
  const held = (await emailsOf(mas, user)).map((row) => row.email);
  for (const address of addresses.filter((one) => !held.includes(one.toLowerCase())))
    await mas.send("POST", api`user-emails`, { user_id: user.id, email: address });
}

async function setEmails(mas: MasHttp, user: MasUser, addresses: readonly string[]): Promise<void> {
  await addEmails(mas, user, addresses);
  for (const row of await emailsOf(mas, user)) {
    if (!addresses.some((one) => one.toLowerCase() === row.email)) await mas.send("DELETE", api`user-emails/${row.id}`);
  }
}

async function setLinks(mas: MasHttp, user: MasUser, wanted: readonly ExternalId[]): Promise<void> {
  const held = await linksOf(mas, user);
  const isSame = (row: z.output<typeof upstreamLink>, one: ExternalId): boolean =>
    row.provider_id === one.provider && row.subject === one.id;
  for (const one of wanted.filter((one) => !held.some((row) => isSame(row, one))))
    await mas.send("POST", api`upstream-oauth-links`, { user_id: user.id, provider_id: one.provider, subject: one.id });
  for (const row of held.filter((row) => !wanted.some((one) => isSame(row, one))))
    await mas.send("DELETE", api`upstream-oauth-links/${row.id}`);
}

/** E-mail addresses and single sign-on IDs go to MAS, which would overwrite or ignore Synapse's. The rest is Synapse's. */
export function profiles(link: MasLink): synapse.Profiles {
  return {
    async edit(userId, { threepids, externalIds, ...profile }) {
      if (Object.values(profile).some((value) => value !== undefined))
        await synapse.profiles(link).edit(userId, profile);
      if (externalIds) await setLinks(link.mas, await requireUser(link, userId), externalIds);
      if (!threepids) return;
      const emails = threepids.filter(({ medium }) => medium === "email").map(({ address }) => address);
      await setEmails(link.mas, await requireUser(link, userId), emails);
    },
  };
}

async function requireProvider(mas: MasHttp, id: string): Promise<void> {
  const providers = await collect(mas.pages(api`upstream-oauth-providers`, provider));
  if (providers.some((one) => one.id === id)) return;
  const known = providers.map((one) => `${one.id} (${one.human_name ?? one.issuer ?? "no name"})`);
  const hint = known.length > 0 ? `Give one by its ID: ${known.join(", ")}.` : "It has none.";
  throw new Unavailable(`MAS has no single sign-on provider “${id.slice(0, 60)}”. ${hint}`);
}

export function owners(link: MasLink): synapse.Owners {
  const { mas } = link;
  const ownerOf = (row: { user_id: string | null } | undefined) =>
    row?.user_id ? userIdOf(link, row.user_id) : undefined;
  return {
    async ofThreepid(medium, address) {
      if (medium !== "email") return synapse.owners(link).ofThreepid(medium, address);
      const rows = await collect(mas.pages(api`user-emails`, email, { email: address }));
      return ownerOf(rows.find((row) => row.email === address.toLowerCase()));
    },
    async ofExternalId(provider, subject) {
      await requireProvider(mas, provider);
      const rows = await collect(mas.pages(api`upstream-oauth-links`, upstreamLink, { provider, subject }));
      return ownerOf(rows.find((row) => row.provider_id === provider && row.subject === subject));
    },
  };
}
