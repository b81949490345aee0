import { count } from "../../../render/units.js";
import type { Server } from "../../../servers/server.js";
import { joinSentences } from "../../kit/replies/wording.js";
import type { StepContext, StepResult } from "../../kit/step.js";
import { amountsOf, type Finding, inWords, memoOf, type Sweeping } from "./clearing.js";
import { stillListed, whatIsLeft } from "./leftovers.js";

function whatWasDone(context: StepContext, findings: readonly Finding[]): Pick<StepResult, "note" | "counts"> {
  const done = { messages: 0, others: 0, invitations: 0 };
  const roomIds: string[] = [];
  for (const { roomId, posts, invitees } of findings) {
    const baseline = memoOf(context).rooms[roomId];
    if (!baseline) continue;
    const now = amountsOf(posts.filter(({ redacted }) => redacted));
    const messages = Math.max(0, now.messages - baseline.redacted.messages);
    const others = Math.max(0, now.others - baseline.redacted.others);
    done.messages += messages;
    done.others += others;
    done.invitations += Math.max(0, (baseline.invitations ?? 0) - invitees.length);
    if (messages + others > 0) roomIds.push(roomId);
  }
  const redacted =
    roomIds.length > 0 ? `Redacted ${inWords(done)} in ${count(roomIds.length, "room")}.` : "0 messages redacted.";
  return {
    note: done.invitations > 0 ? `${redacted} Withdrew ${count(done.invitations, "invitation")}.` : redacted,
    counts: [
      { phrase: "{} redacted", noun: "message", of: done.messages },
      { phrase: "{} redacted", noun: "other event", of: done.others },
      { phrase: "in {}", noun: "room", of: roomIds },
      { phrase: "{} withdrawn", noun: "invitation", of: done.invitations },
    ],
  };
}

async function remarkOn(
  server: Server,
  { rooms, complete }: Sweeping,
  findings: readonly Finding[],
): Promise<string | undefined> {
  const lack = !rooms && !complete && (await server.lacks("memberships"));
  const named = findings.some(({ posts }) => posts.some(({ readable, kind }) => readable && kind === "profile"));
  const remarks = [
    named && "Their name or avatar stays in some rooms' history.",
    lack && `Finding every room that they had left ${lack}`,
  ];
  return joinSentences(...remarks);
}

/** What a sweep met with, each by room. */
interface Swept {
  /** What the room held afterwards. */
  findings: ReadonlyMap<string, Finding>;
  /** Why the server would not let Steward read or enter it. */
  refusals: ReadonlyMap<string, string>;
  /** Why it would not remove something there. */
  causes: ReadonlyMap<string, string | undefined>;
}

export async function reportSweep(context: StepContext, input: Sweeping, swept: Swept): Promise<StepResult> {
  const { server } = context;
  const { findings, refusals, causes } = swept;
  const all = [...findings.values()];
  const left = whatIsLeft(server, input, all, (id) => refusals.get(id) ?? causes.get(id) ?? memoOf(context).cause);
  const listed = await stillListed(server, all);
  const unread = [...refusals].filter(([roomId]) => !findings.has(roomId));
  const blind = unread[0] && `${count(unread.length, "room")} could not be read (${unread[0].join(": ")})`;
  return {
    ...whatWasDone(context, all),
    remark: await remarkOn(server, input, all),
    problem: joinSentences(left.problem, listed.problem, blind),
    show: [...(left.show ?? []), ...(listed.show ?? [])],
  };
}
