import { flag } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { integer } from "../../../language/values.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Context } from "../context.js";
import type { Selection } from "./each.js";

type AlertContext = Pick<Context, "steward" | "servers" | "serverFor">;

export const alertFlag = flag(integer(1), "the accounts that this alert names", { selects: true });

/** The accounts that an alert showed when the command was sent, in the order of its rows. */
export async function requireAlert(
  { steward, servers, serverFor }: AlertContext,
  number: number,
): Promise<{ server: Server; accounts: string[] }> {
  const alert = steward.alert(number);
  if (!alert) throw new Refusal(`There is no alert ${number}.`);
  const server = await serverFor(servers.get(alert.server).serverName);
  if (server.fingerprint !== alert.fingerprint)
    throw new Refusal(`Alert ${number} is about another server than ${server.slug} (${server.serverName}).`);
  return { server, accounts: alert.accounts };
}

/** However few they are, the plan gets a prompt. */
export async function selectAlerted(context: AlertContext, number: number): Promise<Selection<Account>> {
  const { steward } = context;
  const alert = await requireAlert(context, number);
  const { server } = alert;
  const accounts = await server.use("accounts").findMany(alert.accounts);
  const selection: Selection<Account> = { found: [], skipped: [], bulk: true, basis: `Named in alert ${number}` };
  for (const id of alert.accounts) {
    const thing = accounts.get(id);
    if (thing) selection.found.push({ thing, server });
    else selection.skipped.push({ id, why: "unknown" });
  }
  const only = alert.accounts.length === 1 ? selection.found[0]?.thing : undefined;
  // A bulk plan would skip them. Named alone, they are marked in a prompt that only an admin can approve.
  const isGuarded = only && ((only.admin && !only.deactivated) || steward.guarded().isProtected(only.id));
  return { ...selection, bulk: !isGuarded };
}
