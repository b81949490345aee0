import type { RequestListener } from "node:http";
import { describe, expect, test } from "vitest";
import { PollLength } from "../../src/matrix/receive/poll-length.js";
import { exchange } from "../../src/matrix/requests/http.js";
import { startSite } from "../support/web.js";

describe.each([302, 307])("a redirect with HTTP %i", (status) => {
  async function sites() {
    const tokens: (string | undefined)[] = [];
    const record: RequestListener = ({ headers }, response) => {
      tokens.push(headers.authorization);
      response.end("{}");
    };
    const redirectTo =
      (location: string): RequestListener =>
      (_, response) =>
        response.writeHead(status, { location }).end();
    const elsewhere = await startSite({ "*": record });
    const home = await startSite({
      "/away": redirectTo(`${elsewhere}/file`),
      "/near": redirectTo("/file"),
      "/file": record,
    });
    return { home, elsewhere, tokens };
  }

  test("of a call is named, and not followed", async () => {
    const { home, elsewhere, tokens } = await sites();
    await expect(exchange(home, { method: "GET", path: "/away" }, "secret")).rejects.toThrow(
      `redirects to ${elsewhere},`,
    );
    expect(tokens).toEqual([]);
  });

  test("of a download is followed, and the token stays with the homeserver", async () => {
    const { home, tokens } = await sites();
    for (const path of ["/away", "/near"])
      expect(String(await exchange(home, { method: "GET", path, maxBytes: 100 }, "secret"))).toBe("{}");
    expect(tokens).toEqual([undefined, "Bearer secret"]);
  });
});

describe("a long poll", () => {
  function after(...cuts: number[]): number {
    const length = new PollLength();
    for (const ms of cuts) length.cutAfter(ms);
    return length.ms;
  }

  test("ends before a timeout that has cut two", () => {
    expect(after(10_020, 10_000)).toBe(5_000);
  });

  test.each([
    ["one restart", [10_000]],
    ["two restarts", [4_000, 21_000]],
    ["a server that is down", [3, 3, 3]],
    ["a server that hangs", [45_000, 45_000]],
  ])("keeps its length after %s", (_, cuts) => {
    expect(after(...cuts)).toBe(after());
  });
});
