/** A restored database has only the numbers of what was left for later. The reply that announced each has the rest. */
import { count, few } from "../../render/units.js";
import type { AwaitedWork } from "../../store/room/inbox.js";
import type { ReplyEnv, Services } from "../env.js";
import { adminsOf, call } from "./calls.js";
import { announce } from "./messages.js";

const MAX_REPLIES = 20;

const CONSEQUENCES: Record<AwaitedWork["kind"], string> = {
  lift: "so this will not end by itself. If it is still in force, end it by hand when its time is up.",
  run: "so I will not run it. If it is still wanted, send the command again.",
};

export function announceLostWork(env: ReplyEnv & Pick<Services, "servers">, lost: readonly AwaitedWork[]): void {
  const replies = lost.slice(0, MAX_REPLIES).map(({ action, kind, eventId }) => {
    return announce(env, [`⚠️ #${action} was lost in the restore, ${CONSEQUENCES[kind]}`], { about: { eventId } });
  });
  const [first] = replies;
  if (first === undefined) return;
  const rest = lost.slice(MAX_REPLIES).map(({ action }) => `#${action}`);
  if (rest.length > 0) announce(env, [`⚠️ Also lost, and not to run: ${few(rest, 200)}.`]);
  const slugs = env.servers.enabled().map(({ slug }) => slug);
  const line = `The restore lost ${count(lost.length, "scheduled action")}.`;
  call(env, { about: first, line, whom: adminsOf(env, slugs) });
}
