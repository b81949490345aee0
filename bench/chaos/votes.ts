import { setTimeout as sleep } from "node:timers/promises";
import type { Operator } from "../../test/support/operator.js";
import type { Reply } from "../../test/support/reply.js";
import type { Arena, Issued, Voting } from "./arena.js";
import { isSetAside } from "./history.js";

async function cast(issued: Issued, send: () => Promise<string>): Promise<boolean> {
  const at = Date.now();
  issued.approval = { at, eventId: await send() };
  return true;
}

async function object(issued: Issued, who: Operator, prompt: Reply): Promise<void> {
  issued.denial = { eventId: await who.reactTo(prompt, "❌"), at: Date.now() };
}

export const approve: Voting = (arena, issued, prompt) =>
  arena.inTurn(() => cast(issued, () => arena.approver.reactTo(prompt, "✅")));

/** A vote that the bot sets aside is sent again. It may have been counted, and the next is then refused. */
export const approveInWords: Voting = async (arena, issued, prompt) => {
  const say = (isRepeat: boolean): Promise<string> => sayAside(arena, `approve ${prompt.action}`, isRepeat);
  await arena.inTurn(() => cast(issued, () => say(false)));
  let eventId = issued.approval?.eventId ?? "";
  while (isSetAside(await arena.alice.final(eventId))) eventId = await arena.inTurn(() => say(true));
  return true;
};

export const deny: Voting = async (arena, issued, prompt) => {
  await arena.inTurn(() => object(issued, arena.alice, prompt));
  return true;
};

/** The only ✅ comes from someone whose role is too low. */
export const neglect: Voting = async (arena, _, prompt) => {
  await arena.inTurn(() => arena.world.viewer.reactTo(prompt, "✅"));
  return false;
};

/** Two admins disagree, with the ❌ leaving `leadMs` after the ✅, or before it if that is negative. */
export function disagree(leadMs: number): Voting {
  const after = (ms: number): Promise<void> => sleep(Math.max(0, ms));
  return async ({ alice, world }, issued, prompt) => {
    await Promise.all([
      after(leadMs).then(() => object(issued, world.anna, prompt)),
      after(-leadMs).then(() => cast(issued, () => alice.reactTo(prompt, "✅"))),
    ]);
    return true;
  };
}

/** A vote in words is a command too, and is owed its own final reply. */
async function sayAside(arena: Arena, text: string, mayFail: boolean): Promise<string> {
  const eventId = await arena.approver.say(`!admin ${text}`);
  const { scenario } = arena;
  arena.issued.push({ text, eventId, scenario, subjects: [], needsApproval: false, notBefore: 0, mayFail });
  return eventId;
}

/** Denies the plans that were left open, and waits until every command has its final reply. */
export async function settle(arena: Arena, except?: Issued): Promise<void> {
  const ofScenario = arena.issued.filter((issued) => issued.scenario === arena.scenario && issued !== except);
  const close: Voting = async (_, issued, prompt) =>
    Boolean(issued.approval ?? issued.denial) || deny(arena, issued, prompt);
  await Promise.all(ofScenario.map((issued) => arena.follow(issued, close)));
}
