import fc from "fast-check";
import { expect, test } from "vitest";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { interpret } from "../../src/commands/reading/interpret.js";
import { commands } from "../../src/commands/registry.js";
import { userRef, userWord } from "../../src/language/ids.js";
import { readTargetList } from "../../src/language/lists/target-list.js";
import { readUtterance } from "../../src/language/message/utterance.js";
import { csvHeader, csvLine } from "../../src/render/export.js";

const NAMES = ["", "🛒", "free stuff", " lead", "trail ", "Ünï", "спам", "a,b", 'say "hi"', "a/b?c#d"];
const domain = "other.test";
const vocabulary = new Vocabulary(commands);

function usersIn(body: string, html?: string) {
  const utterance = readUtterance({ body, html, isReply: false }, "@steward:example.com");
  const reading = utterance && interpret(utterance, vocabulary, 0);
  if (reading && "refusal" in reading) throw reading.refusal;
  return reading?.args.users;
}

test.each(NAMES)("the remote user named “%s” can be typed, linked, picked as a pill and listed", async (localpart) => {
  const id = `@${localpart}:${domain}`;
  const link = `https://matrix.to/#/${encodeURIComponent(id)}`;
  const expected = [{ localpart, domain }];
  expect(usersIn(`!admin takedown ${userWord(id)}`)).toEqual(expected);
  expect(usersIn(`!admin takedown ${link}`)).toEqual(expected);
  expect(usersIn(`!admin takedown matrix:u/${encodeURIComponent(id.slice(1))}`)).toEqual(expected);
  expect(usersIn("!admin takedown Shop", `!admin takedown <a href="${link}">Shop</a>`)).toEqual(expected);
  const csv = csvHeader(["user_id", "server"]) + csvLine([id, "main"]);
  expect((await readTargetList(Buffer.from(csv), "user", userRef)).targets).toEqual(expected);
});

test("any user ID that Steward puts in a command is read back as itself", () => {
  const unit = fc.constantFrom(..."a@ \t\n\"'`“”’,;<>/$%?#-\u00a0\u200b\u202e", "🛒", "```", "--");
  const readsBack = (localpart: string) => {
    expect(usersIn(`!admin takedown ${userWord(`@${localpart}:${domain}`)}`)).toEqual([{ localpart, domain }]);
  };
  fc.assert(fc.property(fc.string({ unit, maxLength: 8 }), readsBack), { seed: 1, numRuns: 500 });
});

test.each(["@bob @carol:other.test", "@b\ufffdb:other.test", "free stuff", "спам", "@"])("“%s” is no user ID", (text) =>
  expect(() => userRef.parse(text, 0)).toThrow("is not a user ID"),
);
