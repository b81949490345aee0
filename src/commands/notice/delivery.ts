import type { Secret } from "../../language/secrets/secret.js";
import type { Account } from "../../servers/contracts.js";
import { ServerError } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import { consentLinks } from "../consent/link.js";
import type { Context } from "../kit/context.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import type { Proposal } from "../kit/proposal.js";
import { proposeEach, type Selection } from "../kit/selection/each.js";
import { defineStep, StepFailure, UnknownOutcome } from "../kit/step.js";
import { compose, type LetterArgs } from "./compose.js";
import { type Letter, type Recipient, textOf, variablesOf } from "./letter.js";

/**
 * No one gets a notice twice. A request that is still on its way is caught by the server's memory of the key, and one
 * that has ended is found in the user's room, whether or not the server has restarted since.
 */
const deliver = defineStep<Recipient & { consentLink?: Secret | undefined }>({
  name: "notice.deliver",
  doing: "Sending",
  repeatable: true,
  check: ({ userId }) => `user rooms ${userId}`,
  async run({ server, key, shared }, { consentLink, ...recipient }) {
    const text = await textOf(shared as Letter, variablesOf(recipient, consentLink?.reveal()));
    try {
      await server.use("notices").send({ ...text, userId: recipient.userId, key, confidential: Boolean(consentLink) });
    } catch (error) {
      if (!(error instanceof ServerError && error.message.includes("not enabled"))) throw error;
      throw new StepFailure("Server notices are off. Set server_notices.system_mxid_localpart in homeserver.yaml.");
    }
  },
  async recover({ server, key }, { userId }) {
    const arrived = await server
      .use("notices")
      .arrived(userId, key)
      .catch((error: unknown) => {
        if (!(error instanceof ServerError && error.fate === "refused")) throw error;
      });
    if (arrived === undefined) throw new UnknownOutcome("The notice may have arrived, so it was not sent again.");
    return arrived ? {} : undefined;
  },
});

export const recipientOf = ({ id, displayName }: Account): Recipient => ({ userId: id, displayName });

/** A plan that sends one letter to the selected users of one server. */
export async function proposeNotice(
  context: Context<LetterArgs>,
  server: Server,
  selection: Selection<Account>,
  extra: Record<string, string> = {},
): Promise<Proposal> {
  const [first, ...others] = selection.found.map(({ thing }) => recipientOf(thing));
  if (!first) {
    const reasons = [...new Set(selection.skipped.map(({ why }) => why))].join(", ");
    throw new NothingToDo(`There is no one to send it to.${reasons && ` All were skipped: ${reasons}.`}`);
  }
  const { letter, linked, preview } = await compose(context, server, [first, ...others], extra);
  const linkFor = linked ? await consentLinks(context, server) : undefined;
  const personal = "template" in letter;
  const proposal = await proposeEach(
    "user",
    selection,
    {
      verb: "Send a notice to",
      did: "Sent a notice to",
      warning: "A notice cannot be taken back.",
      about: preview,
      steps: ({ id, displayName }) => [
        deliver({ userId: id, displayName: personal ? displayName : undefined, consentLink: linkFor?.(id) }),
      ],
    },
    () => [],
  );
  return { ...proposal, shared: letter };
}
