import { expect, test } from "vitest";
import { readMessage } from "../language/outcome.js";

const server = {
  slug: "main",
  serverName: "example.com",
  use: () => ({ find: async (id) => ({ id }) }),
};

async function plan(typed: string, file?: string) {
  const reading = readMessage(`!admin ${typed}`);
  if ("refusal" in reading) throw reading.refusal;
  const upload = async () => file && { name: "list.csv", bytes: Buffer.from(file) };
  return reading.command.plan({ args: reading.args, server, upload });
}

test("a list of rooms that leaves a doubt is settled by the --column that its refusal offers", async () => {
  const file = "!a:example.com,!b:example.com\n!c:example.com,!d:example.com\n";
  await expect(plan("room block", file)).rejects.toMatchObject({ flags: ["--column 1", "--column 2"] });
  const { targets } = await plan("room block --column 2", file);
  expect(targets.map(({ id }) => id)).toEqual(["!b:example.com", "!d:example.com"]);
});

test.each([
  ["--alert 3", "--alert names the users itself"],
  ["--column sender", "--column is for an uploaded list"],
])("%s beside one remote user is refused, and not passed over", async (flag, refusal) => {
  await expect(plan(`ban @spam:far.org ${flag}`)).rejects.toThrow(refusal);
});
