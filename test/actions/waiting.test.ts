/** What the room is told while a call is held up. */
import { createServer, type RequestListener } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { generalCommands } from "../../src/commands/general/index.js";
import { jobCommands } from "../../src/commands/job/index.js";
import { change, query } from "../../src/commands/kit/command.js";
import { defineStep } from "../../src/commands/kit/step.js";
import { fixedToken } from "../../src/servers/calls/http.js";
import { MasHttp } from "../../src/servers/mas/http.js";
import { id, Stage } from "./stage.js";

let url: string;

async function serve(listener: RequestListener): Promise<void> {
  const server = createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => void server.close().closeAllConnections());
}

const callMas = defineStep({
  name: "test.call-mas",
  doing: "Calling",
  repeatable: true,
  check: () => undefined,
  run: ({ server }) => new MasHttp(url, fixedToken(), server.http.observer).send("POST", "/thing"),
});

const commands = [
  ...generalCommands,
  ...jobCommands,
  query({
    ...{ name: "look", summary: "", examples: [] },
    run: async ({ server }) => [await server.http.at(url).get("/thing", z.string())],
  }),
  change({
    ...{ name: "poke", risk: "write", summary: "", examples: [] },
    plan: () => ({
      verb: "Poke",
      did: "Poked",
      targets: [{ kind: "user", id: id("bob"), server: "main", steps: [callMas({})] }],
    }),
  }),
];

const message = (command: string) => ({ type: "message", body: `!admin ${command}`, encrypted: true });

test("a read that a proxy's rate limit holds up says so once, and is still answered", async () => {
  const waits = ["3", "0.02"];
  await serve((_, response) => {
    const wait = waits.shift();
    if (wait) response.writeHead(429, { "retry-after": wait }).end("<h1>Too many requests</h1>");
    else response.end('"Seen."');
  });
  const s = new Stage(commands);
  const { tag } = await s.ask("viewer", "look");
  expect(s.about(tag.command).map(({ tag, body }) => [tag.kind, body])).toEqual([
    ["progress", expect.stringContaining("A proxy is limiting")],
    ["result", "Seen."],
  ]);
});

test("a job that waits for MAS names it, and offers no cancellation that would be refused", async () => {
  let isDown = true;
  await serve((_, response) => response.writeHead(isDown ? 502 : 204).end());
  const s = new Stage(commands);
  const saidSoFar = () => {
    s.deliver();
    return s.said.map(({ body }) => body).join("\n");
  };
  s.post("alice", message("poke"));
  await expect.poll(saidSoFar).toContain("waiting for main's MAS to answer");
  s.post("alice", message("job show 1"));
  await expect.poll(saidSoFar).toContain("which cannot stop it");
  expect(saidSoFar()).not.toContain("cancel 1");

  isDown = false;
  await s.settle();
  expect(saidSoFar()).toContain("✔ #1 Poked");
});
