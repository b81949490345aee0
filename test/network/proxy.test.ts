import { expect, test } from "vitest";
import { proxyAgentFor, useProxy } from "../../src/network/proxy.js";

test.each([
  ["example.com", "https://matrix.example.com", false],
  [".example.com", "https://example.com", false],
  ["*.Example.com", "https://matrix.example.com", false],
  ["example.com", "https://badexample.com", true],
  ["a.test, example.com:443", "https://example.com", false],
  ["example.com:8448", "https://example.com", true],
  ["10.0.0.0/8", "https://10.1.2.3", false],
  ["10.0.0.0/80", "https://10.1.2.3", true],
  ["::1", "https://[::1]:8448", false],
  ["*", "https://example.com", false],
  ["", "http://example.com", false],
])("with HTTPS_PROXY and NO_PROXY=%s, %s is proxied: %s", async (NO_PROXY, url, proxied) => {
  await useProxy({ HTTPS_PROXY: "127.0.0.1:1", NO_PROXY });
  expect(proxyAgentFor(new URL(url)) !== undefined).toBe(proxied);
});

test("a proxy of another kind is refused without showing its password", async () => {
  await expect(useProxy({ https_proxy: "socks5://me:hunter2@127.0.0.1" })).rejects.toThrow(
    /^HTTPS_PROXY must(?!.*hunter2)/,
  );
});
