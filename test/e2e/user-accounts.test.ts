import { expect, test } from "vitest";
import { login } from "../support/client.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });

test("an account is created, promoted, given a new password and reopened", async () => {
  const { alice, synapse } = world;
  expect((await alice.ask("!admin user create bob --password first-pw --display-name Bob B")).kind).toBe("result");
  await login(synapse.url, "bob", "first-pw");
  await alice.confirm("!admin user promote bob");
  expect(await synapse.user("bob")).toMatchObject({ admin: true, displayname: "Bob B" });
  await alice.confirm("!admin user reset-password bob --password second-pw");
  await login(synapse.url, "bob", "second-pw");
  await alice.confirm("!admin deactivate bob");
  await alice.confirm("!admin reactivate bob --password third-pw");
  await login(synapse.url, "bob", "third-pw");
});
