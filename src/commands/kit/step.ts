import { isDeepStrictEqual } from "node:util";
import { Refusal } from "../../language/refusal.js";
import type { Secret } from "../../language/secrets/secret.js";
import type { Doc } from "../../render/doc.js";
import type { TaskState } from "../../servers/contracts.js";
import type { Registry } from "../../servers/fleet/registry.js";
import type { Server } from "../../servers/server.js";
import type { Count, RoutineBook, Step } from "../../store/records.js";

export interface StepContext {
  /** The target's server. Every change sent through it is recorded before it leaves. */
  server: Server;
  servers: Registry;
  routines: RoutineBook;
  /** The number of the step's action, and who asked for that. */
  action: { id: number; requester: string };
  now(): number;
  /** Unique to this step of this target and the same after a restart, for calls that take a transaction ID. */
  key: string;
  /** The proposal's `shared`. */
  shared: unknown;
  /** The command's `--reason`. */
  reason: string | undefined;
  /** Adds a named event to the audit record, for a change that is not a call to a server. */
  record(event: string, detail?: object): void;
  /** JSON data that the target's steps share. It is stored before each change leaves, and so outlasts a crash. */
  memo(): Record<string, unknown>;
  /** For a step of many calls: says how far it is. If the bot is stopping, this ends the step until the next start. */
  progress(detail: string): void;
  /** Whether the action has been cancelled. A step of many calls then sends no more, and reports what it did. */
  cancelled(): boolean;
  /** Takes power in a room and joins it. Both are given up when the action ends. */
  borrowPower(roomId: string): Promise<void>;
  /** The server may fork this room for the action, so power that any action takes there is kept until this one ends. */
  mayFork(roomId: string): void;
}

export interface StepResult {
  /** A sentence for the result of a single-target plan, such as a count. */
  note?: string | undefined;
  /** It is done, with a limit worth knowing. A bulk result gives each remark once, so it should not name the target. */
  remark?: string | undefined;
  /** A sentence on the part that was not done. Later steps still run. */
  problem?: string | undefined;
  /** It found nothing to do, so a routine keeps quiet about it. */
  idle?: boolean | undefined;
  /** What it reached beside its target, such as the content of files. An undo gives way to a later action on these. */
  covers?: string[] | undefined;
  /** Added up for the result of a bulk plan, which shows no notes. */
  counts?: Count[] | undefined;
  /** More for the result of a single-target plan. */
  show?: Doc | undefined;
  /** Goes to the requester alone. */
  secret?: { label: string; value: Secret } | undefined;
}

/** The server goes on in the background; `poll` follows it. */
export interface Started {
  task: string;
}

// biome-ignore lint/suspicious/noConfusingVoidType: most steps just await a call that returns nothing
type Ran = StepResult | Started | void;

/** The step did not work. `retry` is a command to offer as a new prompt. */
export class StepFailure extends Error {
  constructor(
    message: string,
    readonly retry?: string,
  ) {
    super(message);
  }
}

/** What the plan relied on has changed, so the target is left alone. That is not a failure. */
export class Overtaken extends Error {}

/** The step may or may not have worked, and nothing can tell. */
export class UnknownOutcome extends Error {}

/** The sides of a user or a room that can change without bearing on each other. */
export type Aspect = "access" | "sessions" | "shadow ban" | "rate limit" | "files" | "bans" | "block" | "directory";

export interface StepDefinition<Input, State = unknown> {
  /** Stored in plans, so it never changes once released. */
  name: string;
  /** For progress: `Locking`. */
  doing: string;
  /**
   * Whether sending it again does no harm. One that is not makes a single change, and once that may have reached the
   * server it is never run again.
   */
  repeatable: boolean;
  /** All that it bears on. It stands in the way of no undo of another aspect; without one, it does of every undo. */
  aspect?: Aspect | undefined;
  /** It heeds `cancelled()`, so a cancellation stops it even once it has begun. */
  stoppable?: boolean;
  /** A command with which an operator can see whether it took effect; failing that, one that does it again. */
  check(input: Input): string | undefined;
  run(context: StepContext, input: Input): Promise<Ran>;
  /** After a lost answer or a crash: the outcome if the server's state shows it, else undefined. */
  recover?(context: StepContext, input: Input, sentAt: number): Promise<StepResult | Started | undefined>;
  poll?(context: StepContext, input: Input, task: string): Promise<TaskState>;
  /** The rooms that it has set the server to fork, read from the `memo`. This is how `mayFork` outlasts a restart. */
  forked?(memo: Record<string, unknown>): string[];
  /** A command to offer as a new prompt when the task fails. */
  retry?(input: Input): string | undefined;
  /** For a step that `undo` cannot take back: the command that does. */
  opposite?(input: Input): string | undefined;
  /** What it sets, exactly and without naming the target, for the prompt of an undo: `Display name: “Bob”`. */
  describe?(input: Input, nameRooms: (roomIds: readonly string[]) => Promise<string>): string | Promise<string>;
  /** The rooms in which it may take power, for the prompt of an undo. */
  takesPowerIn?(input: Input): string[];
  /** Whether it erases the target, whose old values Steward then drops too. */
  erases?(input: Input): boolean;
  /** For a step that cannot be undone: whether the server shows each of these effects. Asked once, when a run ends. */
  readBack?(server: Server, inputs: readonly Input[]): Promise<boolean[]>;
  /** Makes `undo` possible. `read` gives JSON data; it is called before the step, and may refuse, and after it. */
  reversible?: {
    read(context: Pick<StepContext, "server" | "servers">, input: Input): Promise<State>;
    restore(input: Input, before: State): Step;
    /** Whether the state read after the step is the one that it was to bring about. */
    isMet?(input: Input, after: State): boolean;
  };
}

const definitions = new Map<string, StepDefinition<unknown>>();

/** Declares an effect, and returns the function that puts it in a plan. Input is JSON data, and may hold `Secret`s. */
export function defineStep<Input, State = never>(definition: StepDefinition<Input, State>): (input: Input) => Step {
  if (definitions.has(definition.name)) throw new Error(`step ${definition.name} is defined twice`);
  definitions.set(definition.name, definition as StepDefinition<unknown>);
  return (input) => ({ name: definition.name, input });
}

/** The same step, marked so that its failure does not stop those after it. */
export const optional = (step: Step): Step => ({ ...step, optional: true });

export const findDefinition = ({ name }: Step): StepDefinition<unknown> | undefined => definitions.get(name);

export function definitionOf(step: Step): StepDefinition<unknown> {
  const definition = findDefinition(step);
  if (!definition) throw new Refusal(`This release of Steward does not know the step “${step.name}”.`);
  return definition;
}

export const stepNames = (): string[] => [...definitions.keys()].sort();

interface SettingDefinition<Key, Value> extends Pick<StepDefinition<Key>, "name" | "doing" | "check" | "aspect"> {
  /** As for a step. */
  describe?(value: Value, key: Key): string;
  /** Throws a `Refusal` if the thing is gone. */
  read(server: Server, key: Key): Promise<Value>;
  write(server: Server, key: Key, value: Value): Promise<Ran>;
}

/** The commonest step: sets one value, and fails unless it reads back so. It is repeatable and can be undone. */
export function defineSetting<Key, Value>(setting: SettingDefinition<Key, Value>): (key: Key, value: Value) => Step {
  const step: (input: { key: Key; value: Value }) => Step = defineStep<{ key: Key; value: Value }, Value>({
    name: setting.name,
    doing: setting.doing,
    aspect: setting.aspect,
    repeatable: true,
    check: ({ key }) => setting.check(key),
    describe: ({ key, value }) => setting.describe?.(value, key) ?? `${setting.doing}: ${JSON.stringify(value)}`,
    run: ({ server }, { key, value }) => setting.write(server, key, value),
    reversible: {
      read: ({ server }, { key }) => setting.read(server, key),
      restore: ({ key }, before) => step({ key, value: before }),
      isMet: ({ value }, after) => isDeepStrictEqual(after, value),
    },
  });
  return (key, value) => step({ key, value });
}
