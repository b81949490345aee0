import type { Logger } from "pino";
import type { Services } from "../actions/env.js";
import { Pipeline } from "../actions/pipeline.js";
import { greeting } from "../actions/reply/greeting.js";
import { Policy } from "../actions/rules/policy.js";
import { Vocabulary } from "../commands/kit/vocabulary.js";
import { commands } from "../commands/registry.js";
import type { Config } from "../config/schema.js";
import { type Connection, connect } from "../matrix/connection.js";
import { openSession, type Session } from "../matrix/login/session.js";
import { MatrixProblem } from "../matrix/requests/problems.js";
import { whenReachable } from "../matrix/requests/retry.js";
import { useProxy } from "../network/proxy.js";
import { MAIN } from "../servers/fleet/registry.js";
import { lockFolder } from "../store/folder-lock.js";
import { Store } from "../store/store.js";
import { keepWatch } from "../watch/alerts/rounds.js";
import { compareWithRoom } from "../watch/audit-heads.js";
import { keepSamples } from "../watch/daily-counts.js";
import { pruneTables } from "../watch/prune-tables.js";
import { watchReports } from "../watch/report-feed.js";
import { watchHealth } from "../watch/server-health.js";
import { createLogger } from "./logger.js";
import { startMonitoring } from "./monitoring.js";
import { openRegistry } from "./open-servers.js";
import { refuseMisspeltIds } from "./options/misspelt-ids.js";
import { readOptions } from "./options/options.js";
import { version } from "./version.js";

/** Together these stay inside the 10 s that Docker allows between SIGTERM and SIGKILL. */
const DRAIN_WORK_MS = 6_000;
const DRAIN_OUTBOX_MS = 3_000;

function roomOf(session: Session, connection: Connection): Services["room"] {
  return Object.create(connection, { botId: { value: session.userId } });
}

async function serve(config: Config, store: Store, log: Logger): Promise<number> {
  let end: (cause: MatrixProblem | NodeJS.Signals) => void = () => {};
  const ended = new Promise<MatrixProblem | NodeJS.Signals>((resolve) => {
    end = resolve;
  });
  for (const signal of ["SIGTERM", "SIGINT"] as const) process.once(signal, () => end(signal));

  const policy = new Policy(config);
  const monitoring = await startMonitoring(config.monitoring, store);
  let pipeline: Pipeline | undefined;
  const connecting = whenReachable(log, async () => {
    const session = await openSession({ ...config, store, log });
    await refuseMisspeltIds(config, session);
    const connection = await connect({
      session,
      store,
      log,
      adminRoom: config.adminRoom,
      requireCrossSigned: config.encryption.requireCrossSigned,
      operators: Object.keys(config.operators).filter((userId) => policy.isOperator(userId)),
      isOperator: (userId) => policy.isOperator(userId),
      isAdmin: (userId) => policy.roleOn(userId, MAIN) === "admin",
      greetingFor: (userId) => greeting(policy, userId),
      onEvents: () => pipeline?.wake(),
      onFatal: end,
    });
    return { session, connection };
  });
  const connected = await Promise.race([connecting, ended.then(() => undefined)]);
  if (!connected) return 0;

  const { session, connection } = connected;
  const services: Services = {
    store,
    policy,
    log,
    now: Date.now,
    onOutcome: monitoring?.count,
    servers: openRegistry(config, session, store),
    room: roomOf(session, connection),
    vocabulary: new Vocabulary(commands),
    settings: { version, formSecret: config.formSecret, templates: config.templates, federation: config.federation },
  };
  pipeline = new Pipeline(services);
  const env = { ...services, work: pipeline.work };
  if (store.outbox.backlog() === 0) store.spool.sweep(Date.now());
  pipeline.wake();
  compareWithRoom(env);
  keepSamples(env);
  pruneTables(env);
  watchReports(env, config.reports);
  watchHealth(env, config.health);
  keepWatch(env, config.watch);
  monitoring?.watch(connection, env.work);
  log.info({ version, user: session.userId, room: connection.roomId, encrypted: connection.encrypted }, "ready");

  const cause = await ended;
  const fatal = cause instanceof MatrixProblem;
  log.info(fatal ? {} : { signal: cause }, "stopping");
  const [, drained] = await Promise.all([connection.stopReceiving(), pipeline.stop(fatal ? 1_000 : DRAIN_WORK_MS)]);
  await connection.close(fatal ? 0 : DRAIN_OUTBOX_MS);
  log.info({ drained, unsent: store.outbox.backlog() }, "stopped");
  if (fatal) throw cause;
  // Closing folds the write-ahead log into the database. Work that is still in flight needs it open to the last.
  if (drained) store.db.close();
  return 0;
}

export async function run(argv: string[]): Promise<number> {
  const { config } = readOptions(argv, "run");
  if (config.useProxy) await useProxy(process.env);
  const lock = lockFolder(config.dataDir);
  const log = createLogger(config.log.level);
  for (const { text, fix } of config.faults) log.warn(`${text}. ${fix}`);
  try {
    return await serve(config, new Store(config), log);
  } catch (error) {
    if (error instanceof MatrixProblem) log.fatal(error.message);
    throw error;
  } finally {
    lock.release();
  }
}
