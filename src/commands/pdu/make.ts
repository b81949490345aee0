import { flag, freeText, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { jsonObject, word } from "../../language/values.js";
import { type Block, facts, pre } from "../../render/doc.js";
import type { PduRequest } from "../../servers/hammerhead/pdus.js";
import { change } from "../kit/command.js";
import { defineStep } from "../kit/step.js";

/** The prompt and the result each show the event whole. */
const MAX_BYTES = 3_000;

function shownWhole(event: object): Block {
  const indented = JSON.stringify(event, null, 1);
  return pre(Buffer.byteLength(indented) > MAX_BYTES ? JSON.stringify(event) : indented);
}

const make = defineStep<PduRequest>({
  name: "pdu.make",
  doing: "Making the PDU",
  repeatable: true,
  check: () => undefined,
  run: async ({ server }, request) => ({ show: [shownWhole(await server.use("pdus").make(request))] }),
});

export const makePdu = change({
  name: "pdu make",
  summary: "Have the server complete and sign an event",
  notes: "The event is shown in this room, and is neither stored nor sent. Whatever you give is kept as it is.",
  risk: "destructive",
  needs: ["pdus"],
  params: {
    pdu: freeText(jsonObject, "the event, with at least room_id, sender and content"),
    roomVersion: flag(word("VERSION"), "for a room that the server does not know"),
    noHash: toggle("neither hash nor sign it", { aliases: ["dont-hash"] }),
    noSign: toggle("hash it, but do not sign it", { aliases: ["dont-sign"] }),
  },
  examples: ['pdu make {"room_id": "!abc:example.com", "sender": "@bob:example.com", "content": {}} --no-sign'],
  plan({ args: { pdu = {}, roomVersion, noHash, noSign }, server }) {
    const { room_id: roomId, sender, content } = pdu;
    const hasContent = typeof content === "object" && content !== null && !Array.isArray(content);
    if (typeof roomId !== "string" || typeof sender !== "string" || !hasContent) {
      throw new Refusal("The event needs room_id and sender as text, and content as an object.", "help pdu make");
    }
    const json = JSON.stringify(pdu);
    if (Buffer.byteLength(json) > MAX_BYTES)
      throw new Refusal("The event is over 3 kB, too long to show whole for approval.");
    if (jsonObject.isSecret?.(json))
      throw new Refusal("The event seems to hold a secret, and would be shown in this room.");
    const sign = !noHash && !noSign;
    return {
      verb: "Make",
      did: "Made",
      object: `${sign ? "a signed" : "an unsigned"} PDU`,
      tail: `as ${sender}`,
      targets: [
        { kind: "room", id: roomId, server: server.slug, steps: [make({ pdu, roomVersion, hash: !noHash, sign })] },
      ],
      touches: [{ kind: "user", id: sender }],
      details: () => [facts(roomVersion && `Room version ${roomVersion}`, noHash && "Not hashed"), shownWhole(pdu)],
      warning: sign ? "Anyone who reads this room will hold an event that the server has signed." : undefined,
    };
  },
});
