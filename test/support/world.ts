import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bot, type CliOptions } from "./bot.js";
import { lastLines, scratchFolder } from "./child.js";
import type { Client } from "./client.js";
import { type Hammerhead, startHammerhead } from "./hammerhead.js";
import { CLIENT_ID, type Mas, startMasSynapse } from "./mas.js";
import { Operator } from "./operator.js";
import { type FaultProxy, startProxy } from "./proxy.js";
import { type Synapse, type SynapseOptions, startSynapse } from "./synapse.js";

/** A `guest` is in the admin room but not in the config. */
type Role = "admin" | "moderator" | "viewer" | "guest" | { role: string; servers?: Record<string, string> };

const STAFF = { alice: "admin", mod: "moderator", viewer: "viewer" } as const;

export type Staff = keyof typeof STAFF;

export interface WorldOptions<Name extends string = Staff> extends Pick<CliOptions, "binary" | "env"> {
  /** Roles by localpart. Default: alice (admin), mod (moderator) and viewer. */
  operators?: Record<Name, Role>;
  /** Merged into the config that `init` wrote. */
  config?: object;
  /** Whether `init` makes the admin room encrypted. Default: false. */
  encrypted?: boolean;
  /** Puts a fault proxy between the bot and the server. Operators are not behind it. */
  proxy?: boolean;
  /** With false, the bot is set up but not started. */
  start?: boolean;
}

export type SynapseWorldOptions<Name extends string> = WorldOptions<Name> & { synapse?: SynapseOptions };

type Inhabited<Name extends string> = Record<Name, Operator> & {
  bot: Bot;
  botId: string;
  /** The admin room. */
  roomId: string;
  /** Only with the `proxy` option. */
  proxy: FaultProxy;
  /** Ends the bot and the server, and deletes their data. */
  stop(): Promise<void>;
};

export type World<Name extends string = Staff> = Inhabited<Name> & { synapse: Synapse };

export type MasWorld<Name extends string = Staff> = World<Name> & { mas: Mas };

export type HammerheadWorld<Name extends string = Staff> = Inhabited<Name> & { hammerhead: Hammerhead };

interface Homeserver {
  url: string;
  sharedSecret: string;
  userId(localpart: string): string;
  register(localpart: string): Promise<Client>;
  stop(): Promise<void>;
}

const BY_SHARED_SECRET = ["--shared-secret-file", "shared-secret"];

/** A real Synapse, an admin room made by the real `init`, its operators, and the built bot. */
export async function startWorld<Name extends string = Staff>(
  options: SynapseWorldOptions<Name> = {},
): Promise<World<Name>> {
  const synapse = await startSynapse(options.synapse);
  const secrets = { "form-secret": synapse.formSecret };
  return Object.assign(await inhabit(synapse, ["--kind", "synapse", ...BY_SHARED_SECRET], options, secrets), {
    synapse,
  });
}

/** The same, with the accounts in the fake of Matrix Authentication Service. */
export async function startMasWorld<Name extends string = Staff>(
  options: SynapseWorldOptions<Name> = {},
): Promise<MasWorld<Name>> {
  const synapse = await startMasSynapse(options.synapse);
  const { mas } = synapse;
  const flags = ["--mas-client-id", CLIENT_ID, "--mas-secret-file", "mas-secret"];
  const secrets = { "mas-secret": mas.state.config.clientSecret };
  return Object.assign(await inhabit(synapse, flags, options, secrets), { synapse, mas });
}

/** The same, with the bot living on the Hammerhead fake alone. */
export async function startHammerheadWorld<Name extends string = Staff>(
  options: WorldOptions<Name> = {},
): Promise<HammerheadWorld<Name>> {
  const hammerhead = await startHammerhead();
  return Object.assign(await inhabit(hammerhead, ["--kind", "hammerhead", ...BY_SHARED_SECRET], options), {
    hammerhead,
  });
}

/** `files` are written beside the config, so that `{ formSecretFile: "form-secret" }` finds one. */
async function inhabit<Name extends string>(
  server: Homeserver,
  initFlags: string[],
  options: WorldOptions<Name>,
  files: Record<string, string> = {},
): Promise<Inhabited<Name>> {
  const folder = scratchFolder("bot");
  const bot = new Bot(folder.path, { binary: options.binary, env: options.env });
  const proxy = options.proxy ? await startProxy(server.url) : undefined;
  const people: Record<string, Operator> = {};
  const stop = async () => {
    for (const person of Object.values(people)) person.close();
    await bot.kill();
    await proxy?.stop();
    await server.stop();
    folder.remove();
  };

  try {
    for (const [name, secret] of Object.entries({ ...files, "shared-secret": server.sharedSecret })) {
      writeFileSync(join(folder.path, name), secret, { mode: 0o600 });
    }
    const roles = Object.entries<Role>(options.operators ?? STAFF);
    const clients = await Promise.all(roles.map(async ([name]) => [name, await server.register(name)] as const));
    const init = await bot.cli([
      ...["init", "--homeserver", (proxy ?? server).url, ...initFlags],
      ...clients.flatMap(([, client]) => ["--operator", client.userId]),
      ...(options.encrypted ? [] : ["--no-encryption"]),
    ]);
    if (init.code !== 0) throw new Error(`init failed:\n${init.output}`);

    const operators = roles.map(([name, role]) => [server.userId(name), role === "guest" ? undefined : role]);
    bot.configure({ operators: Object.fromEntries(operators) });
    bot.configure(options.config ?? {});
    const diagnosis = () => `The bot's last log lines${bot.running ? "" : " (it is down)"}:\n${lastLines(bot.logs())}`;
    let roomId = bot.config.adminRoom;
    for (const [name, client] of clients) {
      roomId = await client.join(roomId);
      people[name] = new Operator(client, roomId, diagnosis);
    }
    proxy?.reset();
    if (options.start ?? true) await bot.start();
    return { ...people, bot, botId: server.userId("steward"), roomId, proxy, stop } as Inhabited<Name>;
  } catch (error) {
    await stop();
    throw error;
  }
}
