import { userWord } from "../../../language/ids.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Loophole, Measure } from "../../../servers/synapse/users/loopholes.js";
import { Unsuited } from "../../kit/selection/each.js";

/** Undefined if the measure stops this account on this server. */
export async function loopholeIn(measure: Measure, account: Account, server: Server): Promise<Loophole | undefined> {
  return server.offers("loopholes") ? (await server.use("loopholes").of(account))[measure] : undefined;
}

const NAMES: Record<Measure, string> = {
  lock: "A lock",
  shadowBan: "A shadow ban",
  logout: "A logout",
  deactivation: "Deactivation",
};

export const doesNotStop = (measure: Measure, { who }: Loophole): string => `${NAMES[measure]} does not stop ${who}`;

/** Why the loophole cannot be closed on this server, as a sentence; undefined if it can. */
export async function leftOpen(measure: Measure, loophole: Loophole, server: Server): Promise<string | undefined> {
  const lack = await server.lacks(loophole.closedBy === "lock" ? "locks" : "suspension");
  return lack && `${doesNotStop(measure, loophole)}, and the ${loophole.closedBy} that would ${lack}`;
}

/** Names what does stop them: on a server too old for that, a ban from its rooms. */
export async function unsuited(
  measure: Measure,
  loophole: Loophole,
  { id }: Account,
  server: Server,
): Promise<Unsuited> {
  const why = `does not stop ${loophole.who}`;
  const open = await leftOpen(measure, loophole, server);
  if (open) return new Unsuited(why, open, `user ban ${userWord(id)}`);
  const command = loophole.closedBy === "lock" ? "lock" : "suspend";
  return new Unsuited(
    why,
    `${doesNotStop(measure, loophole)}. A ${loophole.closedBy} does.`,
    `${command} ${userWord(id)}`,
  );
}

/** Refuses a measure that would be recorded and change nothing. */
export async function requireEffect(measure: Measure, account: Account, server: Server): Promise<void> {
  const loophole = await loopholeIn(measure, account, server);
  if (loophole) throw await unsuited(measure, loophole, account, server);
}

/** Refuses to lift what alone keeps a deactivated account out: that would reopen it without an admin's approval. */
export async function refuseToReopen(account: Account, server: Server): Promise<void> {
  const loophole = account.deactivated && (await loopholeIn("deactivation", account, server));
  if (!loophole) return;
  throw new Unsuited(
    "deactivated",
    `${account.id} is deactivated. That does not stop ${loophole.who}, so their ${loophole.closedBy} stays until they are reactivated.`,
    `reactivate ${userWord(account.id)}`,
  );
}

/** For the prompt of a command that ends sessions on its way, and is of some use even where that does not hold. */
export async function logoutCaution(account: Account, server: Server): Promise<string | undefined> {
  const loophole = await loopholeIn("logout", account, server);
  return loophole && `❗ This does not shut out ${loophole.who}. A ${loophole.closedBy} does.`;
}
