import { checkCalls } from "./check-calls.js";
import { checkRoutine } from "./check-routines.js";
import { type Change, type Command, type History, isSetAside, isUnsafe } from "./history.js";
import type { Finding, Violation } from "./violations.js";

/** Any other command can be sent again or looked up, so it has no excuse. */
const MAY_END_UNKNOWN = /^(user reset-password|user redact|takedown|room delete) /;

function isAllowed({ needsApproval, approval, denial, notBefore }: Command, { eventIds }: History): boolean {
  if (!needsApproval) return true;
  if (!approval) return false;
  if (!denial) return true;
  return denial.at >= notBefore && eventIds.indexOf(approval.eventId) < eventIds.indexOf(denial.eventId);
}

function* replies(command: Command, history: History): Generator<Finding> {
  const [final, ...more] = history.finals.filter((one) => one.command === command.eventId);
  if (more.length > 0) yield ["second final reply", `${more.length + 1} final replies`];
  if (!final) return yield ["lost command", "no final reply"];
  const owed = isAllowed(command, history) && command.denial === undefined && !command.mayFail;
  const { targets } = command;
  const accepted = MAY_END_UNKNOWN.test(command.text) ? ["done", "unknown"] : ["done"];
  const dropped = targets.length > 0 ? targets.some(({ claim }) => !accepted.includes(claim)) : final.kind === "error";
  const record = (final.beforeRestore && history.restore?.audit) || history.audit;
  const rows = record.filter(({ action }) => action === final.action);
  const deaths = history.kills.filter((at) => at >= (rows[0]?.at ?? 0) && at <= (rows.at(-1)?.at ?? 0)).length;
  const isExcused = isSetAside(final) && deaths >= 2;
  if (owed && dropped && !isExcused) yield ["lost command", `not carried out: ${final.body}`];
  const approved = command.needsApproval && targets.some(({ applied }) => applied > 0);
  for (const event of ["requested", ...(approved ? ["approved"] : []), "finished"]) {
    const found = rows.filter((row) => row.event === event).length;
    if (found !== 1) yield ["change not on record", `${found} "${event}" rows`];
  }
}

function* effects(command: Command, history: History): Generator<Finding> {
  const allowed = isAllowed(command, history);
  const earliest = Math.max(command.notBefore, command.approval?.at ?? 0);
  const final = history.finals.find((one) => one.command === command.eventId);
  const restoredAt = history.restore?.at ?? Infinity;
  for (const { mark, claim, applied, password } of command.targets) {
    const calls = history.changes.filter(({ text }) => text.includes(mark));
    if (!allowed && calls.length + applied > 0) yield ["change without approval", `${mark} was acted on`];
    if (calls.some(({ at }) => at < earliest)) yield ["change without approval", `${mark} was acted on too early`];
    if (final?.beforeRestore && calls.some(({ at }) => at > restoredAt))
      yield ["change made again after a restore", mark];
    const unsafe = calls.filter(isUnsafe);
    const times = Math.max(applied, unsafe.filter(({ reached }) => reached).length);
    if (times > 1) yield ["unsafe change made twice", `${mark}: ${times} times`];
    if (claim !== "unknown" && (claim === "done") !== applied > 0) {
      yield ["reply disagrees with the server", `${mark} is said to be ${claim}: ${final?.body}`];
    }
    const copies = history.confided.filter((text) => password && text.includes(password)).length;
    if (password && claim === "done" && copies !== 1) {
      yield [copies ? "second final reply" : "lost command", `the password of ${mark} arrived ${copies} times`];
    }
  }
}

/** The nth call to an address needs an nth row for it, written no later than the call arrived. */
function* unrecorded({ changes, audit, restore }: History): Generator<Change> {
  const written = restore ? [...restore.audit, ...audit.filter(({ at }) => at > restore.at)] : audit;
  const rows = written.filter(({ event }) => event === "call").map(({ at, detail }) => ({ at, ...JSON.parse(detail) }));
  for (const change of changes) {
    const index = rows.findIndex(({ method, path }) => method === change.method && path === change.url);
    if (index < 0 || rows.splice(index, 1)[0].at > change.at) yield change;
  }
}

function* overall(history: History): Generator<Finding> {
  const marks = history.commands.flatMap(({ targets }) => targets.map(({ mark }) => mark));
  marks.push(...history.commands.flatMap((command) => (isAllowed(command, history) ? (command.rooms ?? []) : [])));
  marks.push(...history.routines.map(({ mark }) => mark));
  for (const routine of history.routines) yield* checkRoutine(routine, history);
  yield* checkCalls(history);
  for (const { method, url, text } of history.changes) {
    if (!marks.some((mark) => text.includes(mark))) yield ["change without approval", `unasked: ${method} ${url}`];
  }
  for (const { method, url } of unrecorded(history)) yield ["change not on record", `${method} ${url}`];
  // Actions that the bot starts itself, such as the end of a timed lock.
  const own = history.finals.flatMap(({ command, action }) => (command === null && action !== null ? [action] : []));
  for (const action of own.filter((id, index) => own.indexOf(id) < index)) yield ["second final reply", `#${action}`];
  for (const eventId of history.unreadable) yield ["lost command", `the operator cannot decrypt ${eventId}`];
  for (const room of history.powerLeft) yield ["power left behind", room];
  if (!history.chain.ok) yield ["broken audit chain", history.chain.output];
  for (const [place, text] of Object.entries(history.places)) {
    const found = history.secrets.filter((secret) => text.includes(secret)).length;
    if (found > 0) yield ["secret exposed", `${found} in the ${place}`];
  }
}

/** Every way in which a history breaks a promise. */
export function check(history: History): Violation[] {
  const ofCommands = history.commands.flatMap((command) =>
    [...replies(command, history), ...effects(command, history)].map(([rule, detail]) => ({
      rule,
      detail: `${command.text}: ${detail}`,
      scenario: command.scenario,
    })),
  );
  return [...ofCommands, ...[...overall(history)].map(([rule, detail]) => ({ rule, detail }))];
}
