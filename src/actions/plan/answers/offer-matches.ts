import { reaches } from "../../../commands/kit/command.js";
import { FAILED, MAX_OFFERED_LENGTH, typed } from "../../../commands/kit/replies/wording.js";
import { type NotFound, nearMatches, type Sought } from "../../../commands/kit/selection/near-matches.js";
import { unlessSlow } from "../../../commands/kit/unless-slow.js";
import { numbered, quoted } from "../../../render/doc.js";
import type { Action } from "../../../store/records.js";
import type { PlanEnv } from "../../env.js";
import { failureDoc } from "../../reply/failures.js";
import { type Ending, finish } from "../../reply/final-reply.js";

/** The command as it was typed, with a row in the place of the name. For a change, the row is left to be chosen. */
function withRow({ text, hidCommand }: Action, { kind, name }: Sought): string {
  const words = text.split(" ");
  const isName = (word: string): boolean => word.replace(/^[@#]|:.*$/g, "") === name.replace(/^[@#]|:.*$/g, "");
  const [at, another] = words.flatMap((word, index) => (index > 0 && isName(word) ? index : []));
  const isPlain = !hidCommand && !text.startsWith("notice ") && text.length <= MAX_OFFERED_LENGTH;
  if (!isPlain || at === undefined || another !== undefined || text.startsWith(`${kind} show`)) return `${kind} show 1`;
  return words.map((word, index) => (index === at ? "N" : word)).join(" ");
}

/** Refuses a command whose user or room was not found, with the near matches as rows that a reply can name. */
export async function offerMatches(
  env: PlanEnv,
  action: Action,
  { sought, message: cause }: NotFound,
  more: Partial<Ending>,
): Promise<void> {
  const { kind, name } = sought;
  const server = sought.server ? env.servers.inspect(sought.server) : env.servers.default();
  const mayList = reaches(env.policy.roleOn(action.requester, server.slug), "viewer");
  const matches = (mayList && (await unlessSlow(() => nearMatches(server, sought)))) || [];
  const message = sought.server
    ? cause
    : `${quoted(name)} is not a ${kind === "user" ? "user ID" : "room's alias or ID"}.`;
  const ending = { ...more, outcome: "refused", note: message } as const;
  if (matches.length === 0) {
    const instead = kind === "user" || server.offers("roomList") ? `${kind} list` : `help ${action.command}`;
    return void finish(env, action.id, { ...ending, doc: failureDoc({ message, instead }) });
  }
  const doc = [
    `${FAILED} ${message} Near matches:`,
    ...matches.map(({ line }, i) => numbered(i + 1, line)),
    ["Reply with a row's number, as in ", typed(withRow(action, sought))],
  ];
  env.store.db.transaction(() => {
    const messageId = finish(env, action.id, { ...ending, doc, about: { server: server.slug } });
    if (messageId === undefined) return;
    const rows = Object.fromEntries(matches.map(({ id }, i) => [i + 1, { [kind]: id }]));
    env.store.cards.addPage(messageId, messageId, { rows, turnedBy: action.requester, queuedAt: env.now() });
  });
}
