import { once } from "node:events";
import {
  Agent,
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type ServerResponse,
} from "node:http";
import { buffer } from "node:stream/consumers";
import { listen } from "./loopback.js";
import { type Answer, type Call, type Exchange, type Fault, parseBody } from "./proxy/faults.js";
import { seededRandom } from "./random.js";
import { until } from "./until.js";

export { type Call, type Fault, faults } from "./proxy/faults.js";

/** Tried on "METHOD /decoded/path?query": a string must occur in it, and a pattern must match it. */
export type Match = string | RegExp | ((call: Call) => unknown);

export interface Rule {
  /** How many calls it has caught. */
  hits: number;
  /** Waits until it has caught a call. */
  hit(): Promise<unknown>;
  remove(): void;
}

export interface Hold extends Rule {
  /** Waits until a call is being held. */
  reached(): Promise<unknown>;
  /** Lets the held calls go on, and removes the rule. */
  release(): void;
}

function isMatch(match: Match, call: Call): boolean {
  if (typeof match === "function") return Boolean(match(call));
  const line = `${call.method} ${call.path}`;
  return typeof match === "string" ? line.includes(match) : match.test(line);
}

/** Bodies are buffered and read here, so they travel whole and uncompressed. */
function passable(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  const dropped = ["accept-encoding", "transfer-encoding", "connection"];
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !dropped.includes(name)));
}

/** Stands on loopback in front of one server, records every call, and injects faults. The newest rule wins. */
export class FaultProxy {
  url = "";
  private log: Call[] = [];
  private rules: { rule: Rule; choose: (call: Call) => Fault | undefined }[] = [];
  private readonly agent = new Agent();
  private readonly server = createServer({ keepAliveTimeout: 600_000 }, (incoming, response) => {
    this.handle(incoming, response).catch(() => response.destroy());
  });

  constructor(private readonly target: URL) {}

  async start(): Promise<this> {
    this.url = `http://127.0.0.1:${await listen(this.server)}`;
    return this;
  }

  calls(match: Match = ""): Call[] {
    return this.log.filter((call) => isMatch(match, call));
  }

  /** How many matching calls were passed on to the server. */
  count(match: Match = ""): number {
    return this.calls(match).filter((call) => call.forwarded).length;
  }

  /** Applies the fault to matching calls: all of them, or the first `times`. */
  on(match: Match, fault: Fault, times = Number.POSITIVE_INFINITY): Rule {
    const rule = this.add((call) => (rule.hits < times && isMatch(match, call) ? fault : undefined));
    return rule;
  }

  once(match: Match, fault: Fault): Rule {
    return this.on(match, fault, 1);
  }

  /** Applies one of the faults to a share (`rate`, 0 to 1) of the matching calls. */
  atRandom(match: Match, choices: Fault[], { seed, rate }: { seed: number | string; rate: number }): Rule {
    const random = seededRandom(seed);
    return this.add((call) =>
      isMatch(match, call) && random() < rate ? choices[Math.floor(random() * choices.length)] : undefined,
    );
  }

  /** Holds matching calls before the server sees them, or their responses after it has acted. */
  hold(match: Match, when: "before" | "after" = "before"): Hold {
    let held = false;
    let open = () => {};
    const opened = new Promise<void>((resolve) => {
      open = resolve;
    });
    const rule = this.on(match, async ({ forward, respond, abandoned }) => {
      const answer = when === "after" ? await forward() : undefined;
      held = true;
      await opened;
      if (!abandoned()) respond(answer ?? (await forward()));
    });
    const release = () => {
      rule.remove();
      open();
    };
    return Object.assign(rule, { release, reached: () => until(`a held call to ${match}`, () => held) });
  }

  /** Forgets all rules and calls. */
  reset(): void {
    this.rules = [];
    this.log = [];
  }

  async stop(): Promise<void> {
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    this.agent.destroy();
    await closed;
  }

  private add(choose: (call: Call) => Fault | undefined): Rule {
    const rule: Rule = {
      hits: 0,
      hit: () => until("a proxy rule to catch a call", () => rule.hits),
      remove: () => {
        this.rules = this.rules.filter((entry) => entry.rule !== rule);
      },
    };
    this.rules.unshift({ rule, choose });
    return rule;
  }

  private faultFor(call: Call): Fault | undefined {
    for (const { rule, choose } of this.rules) {
      const fault = choose(call);
      if (!fault) continue;
      rule.hits++;
      call.faulted = true;
      return fault;
    }
    return undefined;
  }

  private async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const sent = await buffer(incoming);
    const { method = "GET", url = "/", headers } = incoming;
    const body = parseBody(sent, headers);
    const call: Call = { method, path: decodeURIComponent(url), url, headers, body, forwarded: false, faulted: false };
    this.log.push(call);
    const exchange: Exchange = {
      call,
      response,
      abandoned: () => response.destroyed,
      forward: () => this.forward(call, sent),
      respond(answer) {
        response.writeHead(answer.status, { ...answer.headers, "content-length": answer.body.length }).end(answer.body);
      },
    };
    const fault = this.faultFor(call);
    if (fault) await fault(exchange);
    else exchange.respond(await exchange.forward());
  }

  private async forward(call: Call, sent: Buffer): Promise<Answer> {
    const upstream = request({
      host: this.target.hostname,
      port: this.target.port,
      method: call.method,
      path: call.url,
      headers: { ...passable(call.headers), "content-length": sent.length },
      agent: this.agent,
    });
    upstream.on("error", () => {});
    upstream.once("finish", () => {
      call.forwarded = true;
    });
    const [reply] = (await once(upstream.end(sent), "response")) as [IncomingMessage];
    call.forwarded = true;
    call.status = reply.statusCode;
    return { status: reply.statusCode ?? 502, headers: passable(reply.headers), body: await buffer(reply) };
  }
}

export function startProxy(targetUrl: string): Promise<FaultProxy> {
  const target = new URL(targetUrl);
  if (target.hostname !== "127.0.0.1") throw new Error(`The proxy fronts loopback servers only, not ${targetUrl}.`);
  return new FaultProxy(target).start();
}
