import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { path } from "../../test/support/client.js";
import { Operator } from "../../test/support/operator.js";
import { startWorld, type World } from "../../test/support/world.js";
import { compare, insist, timed } from "./figures.js";
import { activeIn, idsOf, populate } from "./population.js";
import { SYNADM_VERSION, startMinimalBot, synadmFor } from "./rivals.js";

const USERS = 1000;
const ROUNDS = [0, 1, 2];
const CONCURRENCIES = [1, 2, 4, 8, 16, 32];
const TRIAL_USERS = 300;

function bare({ synapse }: World<"alice">, group: string, count: number, concurrency: number): Promise<unknown> {
  const deactivate = (id: string): Promise<unknown> =>
    synapse.admin.post(path`/_synapse/admin/v1/deactivate/${id}`, { erase: false });
  return pMap(idsOf(synapse, group, count), deactivate, { concurrency });
}

async function bestConcurrency(world: World<"alice">): Promise<number> {
  const trials: [concurrency: number, ms: number][] = [];
  for (const n of CONCURRENCIES) trials.push([n, await timed(() => bare(world, `trial${n}`, TRIAL_USERS, n))]);
  return trials.sort(([, a], [, b]) => a - b)[0]?.[0] ?? 1;
}

async function throughput(world: World<"alice">): Promise<void> {
  const { alice, synapse } = world;
  const synadm = await synadmFor(synapse);
  const concurrency = await bestConcurrency(world);
  const contenders = {
    steward: (group: string) => alice.confirm(`!admin deactivate --match ${group}-*`),
    bare: (group: string) => bare(world, group, USERS, concurrency),
    // In one page: it pages by offset while it deactivates, and would miss accounts.
    synadm: (group: string) => synadm("user", "deactivate-regex", "--batch-size", "50000", `@${group}-.*`),
  };
  const times = { steward: [] as number[], bare: [] as number[], synadm: [] as number[] };
  const names = Object.keys(contenders) as (keyof typeof contenders)[];
  for (const round of ROUNDS) {
    for (const name of [...names.slice(round), ...names.slice(0, round)]) {
      times[name].push(await timed(() => contenders[name](`${name}${round}`)));
      insist((await activeIn(synapse, `${name}${round}`)) === 0, `${name} left accounts active`);
      await sleep(2_000);
    }
  }
  compare("Deactivate 1,000 users", times.steward, `bare HTTP, ${concurrency} at once`, times.bare, { atMost: 1.15 });
  compare("Deactivate 1,000 users", times.steward, `synadm ${SYNADM_VERSION}`, times.synadm, { faster: 2 });
}

async function duringRun({ alice, synapse }: World<"alice">): Promise<void> {
  const direct = new Operator(synapse.admin, await synapse.admin.createRoom());
  const minimal = await startMinimalBot(synapse);
  await direct.catchUp();
  const directly = async (): Promise<void> => {
    const user = await synapse.user("alice");
    const eventId = await direct.say({ msgtype: "m.notice", body: user.name });
    await direct.waitForEvent((event) => event.event_id === eventId);
  };
  const prompt = await alice.ask("!admin deactivate --match busy-*");
  let running = true;
  const done = alice.approve(prompt).finally(() => {
    running = false;
  });
  const [whole, accepted, theirs, rival]: [number[], number[], number[], number[]] = [[], [], [], []];
  await sleep(1_000);
  while (running) {
    let command = "";
    const sending = await timed(async () => {
      command = await alice.say("!admin user show alice");
    });
    const answering = await timed(() => alice.answer(command));
    await sleep(300);
    const ms = await timed(directly);
    await sleep(300);
    const rivalMs = await timed(() => minimal.operator.ask(`!admin user show ${alice.userId}`));
    await sleep(300);
    if (!running) break;
    rival.push(rivalMs);
    whole.push(sending + answering);
    accepted.push(answering);
    theirs.push(ms);
  }
  await done;
  direct.close();
  await minimal.stop();
  compare("`user show` during a run, sent → seen", whole, "the call and the send, directly", theirs, { atMost: 1.5 });
  compare("The same", whole, "minimal bot", rival);
  compare("The same, from when the server has the command", accepted, "the call and the send, directly", theirs);
}

export async function bulk(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" }, start: false });
  try {
    await populate(world.synapse, {
      ...Object.fromEntries(CONCURRENCIES.map((n) => [`trial${n}`, TRIAL_USERS])),
      ...Object.fromEntries(
        ["steward", "bare", "synadm"].flatMap((name) => ROUNDS.map((round) => [`${name}${round}`, USERS])),
      ),
      busy: 3 * USERS,
    });
    await world.bot.start();
    world.alice.timeoutMs = 600_000;
    await throughput(world);
    await duringRun(world);
  } finally {
    await world.stop();
  }
}
