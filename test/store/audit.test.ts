import { describe, expect, test } from "vitest";
import { Audit } from "../../src/store/audit.js";
import { AuditCheck } from "../../src/store/audit-check.js";
import { Database } from "../../src/store/database.js";

function filled(rows = 600, actor = "@alice:example.com") {
  const db = new Database(":memory:");
  const audit = new Audit(db);
  for (let at = 1; at <= rows; at++) {
    const command = at % 2 ? "user lock" : "user show";
    audit.append({
      at,
      action: at,
      event: "finished",
      actor,
      command,
      target: `@u${at % 3}:x`,
      status: at % 100 ? "done" : "failed",
    });
  }
  return { db, audit, check: new AuditCheck(db) };
}

function tampered(...statements: string[]) {
  const { db, audit, check } = filled();
  const witness = [audit.head()];
  for (const sql of ["DROP TRIGGER audit_no_update", "DROP TRIGGER audit_no_delete", ...statements]) db.run(sql);
  return { audit, check, witness };
}

test("an untouched record verifies, whatever text it holds", async () => {
  const { audit, check } = filled();
  audit.append({ at: 601, event: "requested", actor: "\ud800\0é", target: "", detail: { text: "\udc00" } });
  expect(await check.verify([audit.head()])).toEqual({
    ok: true,
    rows: 601,
    head: audit.head(),
    witnessed: 601,
    backups: [],
  });
});

test("rows cannot be changed or removed by accident", () => {
  const { db } = filled(1);
  expect(() => db.run("UPDATE audit SET actor = 'x'")).toThrow("append-only");
  expect(() => db.run("DELETE FROM audit")).toThrow("append-only");
});

describe("verify finds", () => {
  test.each(["at", "action", "event", "actor", "command", "server", "target", "status", "detail", "hash"])(
    "an edit of %s",
    async (column) => {
      const { check } = tampered(`UPDATE audit SET ${column} = 7777 WHERE seq = 300`);
      expect(await check.verify()).toEqual({ ok: false, problem: "Row 300 was edited or moved." });
    },
  );

  test.each([1, 251])("the removal of row %i", async (seq) => {
    expect(await tampered(`DELETE FROM audit WHERE seq = ${seq}`).check.verify()).toEqual({
      ok: false,
      problem: `Row ${seq} is missing.`,
    });
  });

  test("two rows that changed places", async () => {
    const move = (from, to) => `UPDATE audit SET seq = ${to} WHERE seq = ${from}`;
    const { check } = tampered(move(10, 0), move(11, 10), move(0, 11));
    expect(await check.verify()).toEqual({ ok: false, problem: "Row 10 was edited or moved." });
  });

  test("a cut-off tail, by the published head alone", async () => {
    const { check, witness } = tampered("DELETE FROM audit WHERE seq > 590");
    expect(await check.verify()).toMatchObject({ ok: true });
    expect(await check.verify(witness)).toMatchObject({ ok: false, problem: expect.stringContaining("cut off") });
  });

  test("a full rewrite, by the published head alone", async () => {
    const verdict = await filled(600, "@mallory:example.com").check.verify([filled().audit.head()]);
    expect(verdict).toMatchObject({ ok: false, problem: expect.stringContaining("rewritten") });
  });
});

test("a gap that was noted stays on record when the chain has grown over it", async () => {
  const { audit, check, witness } = tampered("DELETE FROM audit WHERE seq > 598");
  expect([1, 2].map((at) => check.noteGap(witness, { at, actor: "bot" }))).toEqual(["mismatch", undefined]);
  for (const at of [3, 4]) audit.append({ at, event: "requested", actor: "a" });
  expect(await check.verify([audit.head()])).toMatchObject({ ok: false, problem: expect.stringContaining("Row 600") });
});

test("a backup verifies, before and after its first start, and says that it is one", async () => {
  const { check } = filled(500);
  const published = [filled(400).audit.head(), filled().audit.head()];
  check.markAsBackup(77);
  expect(await check.verify(published)).toMatchObject({ ok: true, witnessed: 400, backups: [77] });
  expect(check.noteGap(published, { at: 1, actor: "bot" })).toBe("restored");
  expect(await check.verify(published)).toMatchObject({ ok: true, rows: 501, backups: [77] });
  expect(await check.verify([{ seq: 700, hash: "published later" }])).toMatchObject({ ok: false });
});

test("outcomes are filtered, and listed newest first", () => {
  const { audit } = filled();
  const seqs = (filter, before?) => audit.outcomes(filter, before, 3).map((row) => row.seq);
  expect(seqs({})).toEqual([600, 599, 598]);
  expect(seqs({ status: "failed" }, 600)).toEqual([500, 400, 300]);
  expect(seqs({ commands: ["user lock"], target: "@u0:x" })).toEqual([597, 591, 585]);
  expect(seqs({ commands: ["user lock", "user show"], since: 599 })).toEqual([600, 599]);
  expect(seqs({ actor: "@nobody:x" })).toEqual([]);
  expect(seqs({ since: 601 })).toEqual([]);
});
