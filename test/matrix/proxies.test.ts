import type { RequestListener } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { PollLength } from "../../src/matrix/receive/poll-length.js";
import { exchange } from "../../src/matrix/requests/http.js";
import { mayPass } from "../../src/matrix/requests/retry.js";
import { useProxy } from "../../src/network/proxy.js";
import { startForwardProxy, startSite } from "../support/web.js";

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

  test.each(["home", "elsewhere"])("of a download uses the outbound proxy only for %s, if so told", async (far) => {
    const { home, elsewhere } = await sites();
    const [proxied, exempt] = far === "home" ? [home, elsewhere] : [elsewhere, home];
    const proxy = await startForwardProxy([proxied]);
    await useProxy({ HTTP_PROXY: proxy.url, NO_PROXY: new URL(exempt).host });
    onTestFinished(() => useProxy({}));
    expect(String(await exchange(home, { method: "GET", path: "/away", maxBytes: 100 }))).toBe("{}");
    expect(proxy.seen).toEqual([`GET ${proxied}${far === "home" ? "/away" : "/file"}`]);
  });
});

test("a homeserver's own error of 500 or above is named by its code alone, and may pass", async () => {
  const body = JSON.stringify({ errcode: "M_NOT_YET_UPLOADED", error: "Media has not been uploaded yet" });
  const home = await startSite({ "*": (_, response) => response.writeHead(504).end(body) });
  const failure = await exchange(home, { method: "GET", path: "/file", maxBytes: 100 }).catch((error) => error);
  expect(failure.message).toBe(`${home} answered M_NOT_YET_UPLOADED (HTTP 504).`);
  expect(mayPass(failure)).toBe(true);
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
