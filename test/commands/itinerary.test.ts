import { expect, test } from "vitest";
import { Itinerary } from "../../src/commands/moderation/rooms/itinerary.js";
import { render } from "../../src/render/text.js";

const server = { use: () => ({ isRateLimited: async () => false }) };
const lobby = { id: "!r:x.org", name: "“Lobby”", claims: { name: "Lobby" }, isPublic: true };
const own = { by: "own" };
const loan = (level: number) => ({ by: "loan", level });

test.each([
  [[[own], [loan(50)]], "Takes power 50, and gives it back"],
  [[[loan(100)], [loan(50)]], "Takes power 100, and gives it back"],
  [[[loan(50)], [loan(100), { ifNeeded: true }]], "Takes power 100, and gives it back"],
  [[[own], [loan(100), { ifNeeded: true }]], "Only if the server leaves something, takes power 100"],
])("a room stands once, under the most power that is used there: %j", async (uses, heading) => {
  const itinerary = new Itinerary();
  for (const [reach, options] of uses) itinerary.add(server, lobby, reach, options);
  const { body } = render(await itinerary.describe());
  expect(body.split("\n")).toEqual([expect.stringContaining(heading), "• “Lobby” (!r:x.org)"]);
  expect(itinerary.role).toBe("admin");
});
