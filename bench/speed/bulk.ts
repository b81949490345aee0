import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { path } from "../../test/support/client.js";
import { startWorld, type World } from "../../test/support/world.js";
import { compare, insist, row, spread, timed } from "./figures.js";
import { activeIn, idsOf, populate, sized } from "./population.js";
import { SYNADM_VERSION, startMinimalBot, synadmFor } from "./rivals.js";

const USERS = sized(1000);
const ROUNDS = [0, 1, 2];
const CLOSE_RIVALS = ["steward", "bare", "checked"] as const;
const CONCURRENCIES = [1, 4, 16, 32];
/** Long enough for a run to fill the server's queue again, so that each contender meets the same load. */
const REST_MS = 700;
const TRIAL_USERS = sized(300);

function bare({ synapse }: World<"alice">, group: string, count: number, concurrency: number): Promise<unknown> {
  const deactivate = (id: string): Promise<unknown> =>
    synapse.admin.post(path`/_synapse/admin/v1/deactivate/${id}`, { erase: false });
  return pMap(idsOf(synapse, group, count), deactivate, { concurrency });
}

/** The fewest calls that learn what Steward does: who is a bridge's, which no list says, and that it took effect. */
async function bareWithChecks(world: World<"alice">, group: string, concurrency: number): Promise<void> {
  const { synapse } = world;
  await pMap(idsOf(synapse, group, USERS), (id) => synapse.user(id), { concurrency });
  await bare(world, group, USERS, concurrency);
  await activeIn(synapse, group);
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
  const afterApproval: number[] = [];
  const contenders = {
    async steward(group: string) {
      const prompt = await alice.ask(`!admin deactivate --match ${group}-*`);
      afterApproval.push(await timed(() => alice.approve(prompt)));
    },
    bare: (group: string) => bare(world, group, USERS, concurrency),
    checked: (group: string) => bareWithChecks(world, group, concurrency),
    // In one page: it pages by offset while it deactivates, and would miss accounts.
    synadm: (group: string) => synadm("user", "deactivate-regex", "--batch-size", "50000", `@${group}-.*`),
  };
  const times = { steward: [] as number[], bare: [] as number[], checked: [] as number[], synadm: [] as number[] };
  const run = async (name: keyof typeof contenders, round: number): Promise<void> => {
    times[name].push(await timed(() => contenders[name](`${name}${round}`)));
    insist((await activeIn(synapse, `${name}${round}`)) === 0, `${name} left accounts active`);
    await sleep(2_000);
  };
  for (const round of ROUNDS) {
    for (const name of [...CLOSE_RIVALS.slice(round), ...CLOSE_RIVALS.slice(0, round)]) await run(name, round);
  }
  await run("synadm", 0);
  const work = "Deactivate 1,000 users, and read it back";
  compare(work, times.steward, `bare HTTP, ${concurrency} at once, no checks`, times.bare, { atMost: 1.1 });
  compare("Of that, ✅ → result", afterApproval, "bare HTTP, no checks", times.bare, { atMost: 1.1 });
  compare("The whole", times.steward, "bare HTTP that also asks who is a bridge's, and reads back", times.checked);
  compare("The whole", times.steward, `synadm ${SYNADM_VERSION}`, times.synadm, { faster: 2 });
}

async function duringRun({ alice, synapse }: World<"alice">): Promise<void> {
  const minimal = await startMinimalBot(synapse);
  const show = `!admin user show ${alice.userId}`;
  await minimal.operator.ask(show);
  await alice.ask(show);
  const prompt = await alice.ask("!admin deactivate --match busy-*");
  let running = true;
  const done = alice.approve(prompt).finally(() => {
    running = false;
  });
  const [ours, sending, theirs]: [number[], number[], number[]] = [[], [], []];
  await sleep(REST_MS);
  while (running) {
    let command = "";
    const sendingMs = await timed(async () => {
      command = await alice.say(show);
    });
    const answeringMs = await timed(() => alice.answer(command));
    await sleep(REST_MS);
    const rivalMs = await timed(() => minimal.operator.ask(show));
    if (!running) break;
    ours.push(sendingMs + answeringMs);
    sending.push(sendingMs);
    theirs.push(rivalMs);
    await sleep(REST_MS);
  }
  await done;
  await minimal.stop();
  compare(`\`user show\` during a run (${ours.length} samples)`, ours, "minimal bot", theirs, { atMost: 0.8 });
  row("Of that, until the server has the operator's message", spread(sending));
}

export async function bulk(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" }, start: false });
  try {
    await populate(world.synapse, {
      ...Object.fromEntries(CONCURRENCIES.map((n) => [`trial${n}`, TRIAL_USERS])),
      ...Object.fromEntries(CLOSE_RIVALS.flatMap((name) => ROUNDS.map((round) => [`${name}${round}`, USERS]))),
      synadm0: USERS,
      busy: 4 * USERS,
    });
    await world.bot.start();
    world.alice.timeoutMs = 600_000;
    await throughput(world);
    await duringRun(world);
  } finally {
    await world.stop();
  }
}
