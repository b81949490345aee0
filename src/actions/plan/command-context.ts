import type { HandlerContext } from "../../commands/kit/command.js";
import { reaches } from "../../commands/kit/command.js";
import type { Upload } from "../../commands/kit/context.js";
import { type Invocation, paramsOf } from "../../commands/kit/invocation.js";
import { MAX_FILE_BYTES } from "../../language/files/table.js";
import { flagName } from "../../language/params.js";
import { Refusal, RoleTooLow } from "../../language/refusal.js";
import type { Observer } from "../../servers/calls/http.js";
import type { Server } from "../../servers/server.js";
import type { Action } from "../../store/records.js";
import type { PlanEnv } from "../env.js";
import { say } from "../reply/messages.js";
import { chooseServer, fallbackServer } from "./choose-server.js";
import type { Request } from "./request.js";
import { stewardApiFor } from "./steward-api.js";

const MAX_READS_RECORDED = 20;

async function authorize(
  { policy }: PlanEnv,
  user: string,
  { command, given }: Invocation,
  server: Server,
): Promise<void> {
  if (!reaches(command.local ? policy.bestRole(user) : policy.roleOn(user, server.slug), command.role)) {
    throw new RoleTooLow(`${command.name} ${policy.shortfall(user, command.role, server.slug)}`);
  }
  const params = paramsOf(command);
  const needs = [
    ...(command.needs ?? []).map((need) => [command.name, need] as const),
    ...given.map((key) => [`--${flagName(key)}`, params[key]?.needs] as const),
  ];
  for (const [name, need] of needs) {
    const lack = need && (await server.lacks(need));
    if (lack) throw new Refusal(`${name} ${lack}`);
  }
}

async function download(env: PlanEnv, eventId: string | undefined): Promise<Upload | undefined> {
  const file = eventId === undefined ? undefined : await env.room.download(eventId, MAX_FILE_BYTES);
  if (!file || "bytes" in file) return file;
  if (file.problem === "not-a-file") return undefined;
  if (file.problem === "too-large") throw new Refusal("That file is larger than 10 MB, which is the limit. Split it.");
  throw new Refusal(`That file could not be read${file.detail ? ` (${file.detail})` : ""}. Upload it again.`);
}

/** Notes each read. A change is a bug: before approval, a command has no way to make one. */
function readOnly(reads: string[], heldUp: () => void): Observer {
  return {
    heldUp,
    sending({ method, path }) {
      if (method !== "GET") throw new Error(`${method} ${path} was attempted outside a step`);
    },
    answered({ path }, { status, error }) {
      if (reads.length < MAX_READS_RECORDED) reads.push(`GET ${path} → ${status ?? error}`);
    },
  };
}

/** Tells whoever waits for a command's first reply why it is late, once. */
function heldUpNotice(env: PlanEnv, action: Action): () => void {
  let told = false;
  return () => {
    if (told || action.routine !== null || env.store.actions.require(action.id).state !== "received") return;
    told = true;
    say(env, action, "progress", ["⏳ A proxy is limiting Steward's rate. I keep trying for up to 2 minutes."]);
  };
}

/** Checks `user`'s role and the server's capabilities, and gives a command all that it may use. */
export async function contextFor(
  env: PlanEnv,
  { action, request, invocation, user }: { action: Action; request: Request; invocation: Invocation; user: string },
  reads: string[] = [],
): Promise<HandlerContext> {
  const { command, args } = invocation;
  const chosen = chooseServer(env, invocation);
  const observer = readOnly(reads, heldUpNotice(env, action));
  const admitted = new Map<string, Promise<Server>>();
  const admit = (server: Server): Promise<Server> => {
    const known =
      admitted.get(server.slug) ?? authorize(env, user, invocation, server).then(() => server.observedBy(observer));
    admitted.set(server.slug, known);
    return known;
  };
  const hasRole = (slug: string): boolean => reaches(env.policy.roleOn(user, slug), command.role);
  const server = await admit(chosen);
  return {
    args,
    server,
    servers: env.servers,
    power: env.power,
    serverFor(domain) {
      if (args.server !== undefined) return admit(chosen);
      return admit((domain && env.servers.named(domain.toLowerCase())) || fallbackServer(env, invocation));
    },
    requester: user,
    role: env.policy.roleOn(user, chosen.slug) ?? env.policy.bestRole(user) ?? command.role,
    hasRole,
    requireRole(slug) {
      if (!hasRole(slug)) throw new Refusal(`${command.name} ${env.policy.shortfall(user, command.role, slug)}`);
    },
    now: env.now(),
    settings: env.settings,
    commands: env.vocabulary.commands,
    steward: stewardApiFor(env, action, user),
    upload: () => download(env, request.repliesTo),
  };
}
