import { createServer } from "node:http";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { listen } from "./loopback.js";
import { type FaultProxy, faults, startProxy } from "./proxy.js";

let acted = 0;
let proxy: FaultProxy;
const server = createServer((_, response) => response.end(JSON.stringify({ acted: ++acted })));

beforeAll(async () => {
  proxy = await startProxy(`http://127.0.0.1:${await listen(server)}`);
});
beforeEach(() => {
  acted = 0;
  proxy.reset();
});
afterAll(async () => {
  await proxy.stop();
  server.close();
});

async function call() {
  const request = { method: "POST", body: '{"erase":true}', headers: { "content-type": "application/json" } };
  const response = await fetch(`${proxy.url}/deactivate/%40bob`, request).catch(() => undefined);
  return response ? `${response.status} ${await response.text()}` : "dropped";
}

test.each([
  ["dropBefore", faults.dropBefore(), /^dropped$/, 0],
  ["dropAfter", faults.dropAfter(), /^dropped$/, 1],
  ["rateLimit", faults.rateLimit(50), /^429 .*"retry_after_ms":50/, 0],
  ["badGateway", faults.badGateway(), /^502 <html>/, 0],
  ["badGateway after acting", faults.afterActing(faults.badGateway()), /^502 <html>/, 1],
  ["truncate", faults.truncate(), /^200 {"act$/, 1],
  ["stall", faults.stall(20), /^200 {"acted":1}$/, 1],
  ["reply", faults.reply(404, { errcode: "M_UNRECOGNIZED" }), /^404 {"errcode"/, 0],
  ["rewrite", faults.rewrite((body) => ({ was: body.acted })), /^200 {"was":1}$/, 1],
])("%s applies once, and the count matches what the server saw", async (_, fault, seen, reached) => {
  proxy.once("POST /deactivate/@bob", fault);
  expect(await call()).toMatch(seen);
  expect([acted, proxy.count("/deactivate/")]).toEqual([reached, reached]);
  expect(await call()).toBe(`200 {"acted":${reached + 1}}`);
  expect(proxy.calls().map(({ body }) => body)).toEqual([{ erase: true }, { erase: true }]);
});

test.each([
  ["before", 0],
  ["after", 1],
] as const)("a call held %s the server acts goes on when released", async (when, actedWhileHeld) => {
  const hold = proxy.hold(/deactivate/, when);
  const pending = call();
  await hold.reached();
  expect(acted).toBe(actedWhileHeld);
  hold.release();
  expect(await pending).toBe('200 {"acted":1}');
});

test("the same seed faults the same calls", async () => {
  const run = async () => {
    proxy.reset();
    proxy.atRandom("", [faults.badGateway(), faults.rateLimit()], { seed: 7, rate: 0.5 });
    const statuses = [];
    for (let i = 0; i < 20; i++) statuses.push((await call()).slice(0, 3));
    return statuses;
  };
  const first = await run();
  expect(new Set(first)).toEqual(new Set(["200", "429", "502"]));
  expect(await run()).toEqual(first);
});
