import pMap from "p-map";
import { badLines } from "../../../language/files/table.js";
import { type ImportTable, readImportTable } from "../../../language/lists/import-table.js";
import { toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { type Doc, facts, quoted } from "../../../render/doc.js";
import { count, few, number } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Capability, Server } from "../../../servers/server.js";
import { localpartOf } from "../../../servers/user-ids.js";
import type { Step } from "../../../store/records.js";
import { change } from "../../kit/command.js";
import type { Skipped } from "../../kit/proposal.js";
import { columnFlag, sourceOf } from "../../kit/selection/uploaded-list.js";
import { defineStep } from "../../kit/step.js";
import { requireUnclaimed } from "../contacts.js";
import { choosePassword, requirePasswords } from "../password.js";
import { setLocked } from "../restraints/lock.js";
import { whyMalformed } from "./create.js";
import { createAccount } from "./create-step.js";
import { type Newcomer, readNewcomers, type Threepid } from "./import-rows.js";

/** Each row costs the server a call or two. In a longer file, a reserved name or a taken address fails when it runs. */
const MAX_ROWS_CHECKED = 1_000;

const NEEDS: [what: string, capability: Capability, used: (one: Newcomer) => unknown][] = [
  ["a display name, avatar or user type", "profiles", (one) => one.displayName ?? one.avatarUrl ?? one.userType],
  ["an e-mail address or phone number", "contacts", (one) => one.threepids.length],
  ["a phone number", "phoneNumbers", (one) => one.threepids.some(({ medium }) => medium === "msisdn")],
  ["a lock", "locks", (one) => one.locked],
];

/** What the call that creates an account does not take. It runs only after that call has succeeded. */
const completeProfile = defineStep<{ userId: string; threepids: Threepid[]; avatarUrl: string | undefined }>({
  name: "user.import-profile",
  doing: "Completing the profile",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, { userId, threepids, avatarUrl }) {
    for (const { medium, address } of threepids) await requireUnclaimed(server, userId, medium, address);
    await server.use("profiles").edit(userId, { threepids, avatarUrl });
  },
});

function stepsFor(one: Newcomer, noPassword: boolean): Step[] {
  const { id: userId, admin, displayName, userType, threepids, avatarUrl } = one;
  const email = threepids.find(({ medium }) => medium === "email")?.address;
  const choice = noPassword && !one.password ? {} : choosePassword(one.password);
  const steps = [createAccount({ userId, admin, displayName, userType, email, ...choice })];
  if (one.locked) steps.push(setLocked(userId, true));
  const hasMoreAddresses = threepids.length > (email ? 1 : 0);
  if (avatarUrl || hasMoreAddresses) steps.push(completeProfile({ userId, threepids, avatarUrl }));
  return steps;
}

async function obstacleTo(server: Server, { id, threepids }: Newcomer): Promise<string | undefined> {
  for (const { medium, address } of threepids) {
    const owner = await server.use("owners").ofThreepid(medium, address);
    if (owner) return `the address already belongs to ${owner}.`;
  }
  return server.use("registration").obstacle(localpartOf(id));
}

/** The rows that this server would not take, each with its line. */
async function objections(server: Server, newcomers: readonly Newcomer[]): Promise<string[]> {
  for (const [what, capability, used] of NEEDS) {
    const first = newcomers.find(used);
    const lack = first && (await server.lacks(capability));
    if (lack) return [`${first.place}: setting ${what} ${lack} Remove that column.`];
  }
  const check = async (one: Newcomer): Promise<string[]> => {
    const fault =
      whyMalformed(one.id) ?? (newcomers.length > MAX_ROWS_CHECKED ? undefined : await obstacleTo(server, one));
    return fault ? [`${one.place}: ${fault}`] : [];
  };
  return (await pMap(newcomers, check, LOOKUPS)).flat();
}

function describe(newcomers: readonly Newcomer[], { notes, guessed }: ImportTable, noPassword: boolean): Doc {
  const ids = (keep: (one: Newcomer) => unknown): string[] => newcomers.filter(keep).map(({ id }) => id);
  const admins = ids(({ admin }) => admin);
  const locked = ids((one) => one.locked);
  const spaced = ids(({ password }) => /^\s|\s$/.test(password?.reveal() ?? ""));
  const accented = ids(({ password }) => /[^\0-\x7f]/.test(password?.reveal() ?? ""));
  const given = ids(({ password }) => password).length;
  const others = newcomers.length - given;
  // A name outside ASCII shows whether the file's encoding was read rightly.
  const example = newcomers.find(({ displayName }) => /[^ -~]/.test(displayName ?? "")) ?? newcomers[0];
  const values = example && facts(example.displayName && quoted(example.displayName), example.threepids[0]?.address);
  return [
    admins.length > 0
      ? `❗ ${count(admins.length, "becomes a server admin", "become server admins")}: ${admins.join(", ")}`
      : "None becomes an admin.",
    `Passwords: ${facts(
      given > 0 && `${number(given)} from the file`,
      others > 0 && `${number(others)} ${noPassword ? "left unset" : "generated, sent to the requester privately"}`,
    )}`,
    spaced.length > 0 && `❗ A space at the start or end of the password is kept for ${few(spaced)}`,
    locked.length > 0 && `Created locked: ${few(locked)}`,
    values && `For example, ${example.id}: ${values}`,
    ...notes,
    guessed && accented.length > 0 && `❗ That guess also decides letters in the password of ${few(accented)}`,
  ];
}

export const importUsers = change({
  name: "user import",
  summary: "Create accounts from an uploaded table",
  notes:
    "Send it as a reply to the file. Columns: user_id, and any of display_name, email, password and admin. " +
    "Existing users are skipped. A file that holds passwords is redacted, even on a dry run; " +
    "generated passwords go to you by direct message.",
  risk: "destructive",
  needs: ["accounts", "registration"],
  params: { noPassword: toggle("generate no passwords, for single sign-on"), ...columnFlag },
  examples: ["user import", "user import --no-password"],
  async plan({ server, args, upload }) {
    const file = await upload();
    if (!file)
      throw new Refusal("Upload a CSV, .xlsx or JSON file, then reply to it with this command.", "help user import");
    const table = await readImportTable(file.bytes, args.column);
    const { newcomers, problems } = readNewcomers(table.rows, server.serverName);
    if (problems.length > 0) throw badLines(problems);

    const existing = await server.use("accounts").findMany(newcomers.map(({ id }) => id));
    const skipped: Skipped[] = [];
    const wanted = newcomers.filter(({ id, excluded }) => {
      const why = existing.has(id) ? "already exists" : excluded;
      if (why) skipped.push({ id, why });
      return !why;
    });
    if (!args.noPassword || wanted.some(({ password }) => password))
      await requirePasswords(server, "user import --no-password");
    const refused = await objections(server, wanted);
    if (refused.length > 0) throw badLines(refused);
    return {
      verb: "Create",
      did: "Created",
      noun: "user",
      skipped,
      warning: "A user ID cannot be renamed or freed later.",
      details: () => [sourceOf(file, table.column), ...describe(wanted, table, args.noPassword)],
      targets: wanted.map((one) => ({
        kind: "user",
        id: one.id,
        server: server.slug,
        steps: stepsFor(one, args.noPassword),
      })),
    };
  },
});
