import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { Secret } from "../../language/secrets/secret.js";
import { MAIN } from "../../servers/fleet/registry.js";
import type { Server } from "../../servers/server.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { requireAccount } from "../kit/lookup.js";
import { defineStep } from "../kit/step.js";

/** Gives each user's link, or refuses if none can be made for this server. */
export async function consentLinks(
  { settings }: Context<unknown>,
  server: Server,
): Promise<(userId: string) => Secret> {
  const { formSecret } = settings;
  if (server.slug !== MAIN) {
    throw new Refusal(`Consent links work only on ${MAIN}: Steward does not have the form_secret of ${server.slug}.`);
  }
  const lack = await server.lacks("consent");
  if (lack) throw new Refusal(`Consent ${lack}`);
  if (!formSecret) {
    throw new Refusal(
      "A consent link needs the form_secret from homeserver.yaml. Put it in a file, set formSecretFile in Steward's config, and restart.",
    );
  }
  const consent = server.use("consent");
  return (userId) => new Secret(consent.link(server.identity.publicUrl, formSecret, userId));
}

const handOverLink = defineStep<{ userId: string; link: Secret }>({
  name: "consent.link",
  doing: "Making the link",
  repeatable: true,
  check: ({ userId }) => `consent status ${userId}`,
  run: async (_, { link }) => ({ secret: { label: "consent link", value: link } }),
});

export const consentLink = change({
  name: "consent link",
  summary: "Get a user's link to the terms",
  notes: "It goes to you by direct message. It never expires, and whoever has it can accept in the user's name.",
  risk: "write",
  effect: "cosmetic",
  needs: ["accounts", "consent"],
  params: { user: argument(userRef, "whose link") },
  examples: ["consent link @bob:example.com"],
  async plan(context) {
    const { server, args } = context;
    const linkFor = await consentLinks(context, server);
    const { id, deactivated } = await requireAccount(server, args.user);
    if (deactivated) throw new Refusal(`${id} is deactivated, and has no terms to accept.`);
    return {
      verb: "Make the consent link of",
      did: "Made the consent link of",
      targets: [{ kind: "user", id, server: server.slug, steps: [handOverLink({ userId: id, link: linkFor(id) })] }],
    };
  },
});
