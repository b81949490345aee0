import { userWord } from "../../../language/ids.js";
import { flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Account } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { LockClaims } from "../../../servers/fleet/lock-claims.js";
import { requireAccount } from "../../kit/lookup.js";
import { Unsuited } from "../../kit/selection/each.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { defineStep, StepFailure, type StepResult } from "../../kit/step.js";
import {
  describePassword,
  handOver,
  keepsPasswords,
  optionalPassword,
  type PasswordChoice,
  password,
  passwordCaution,
  requirePasswords,
} from "../password.js";

type Reactivating = { userId: string } & PasswordChoice;

const isClosed = (account: Account): boolean => account.deactivated || account.partlyDeactivated === true;

function resultFor({ id, locked, suspended }: Account, input: Reactivating, claims: LockClaims): StepResult {
  const endsWithLock = locked && claims.on(id)?.ownSuspension === false;
  const left = [locked && "locked (use unlock)", suspended && !endsWithLock && "suspended (use unsuspend)"].filter(
    Boolean,
  );
  return { ...handOver(input), note: left.length > 0 ? `It is still ${left.join(" and ")}.` : undefined };
}

const reactivateAccount = defineStep<Reactivating>({
  name: "user.reactivate",
  doing: "Reactivating",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server, servers }, input) {
    const account = await requireAccount(server, input.userId);
    if (!isClosed(account)) throw new StepFailure("It is active again already, and keeps its password.");
    try {
      await server.use("reactivation").reactivate(input.userId, input.password?.reveal());
    } catch (error) {
      if (!(error instanceof ServerError && error.status === 403 && /password/i.test(error.message))) throw error;
      throw new StepFailure("The server keeps no passwords.", `user reactivate ${input.userId} --no-password`);
    }
    return resultFor(account, input, servers.lockClaims);
  },
  async recover({ server, servers }, input) {
    const account = await requireAccount(server, input.userId);
    return isClosed(account) ? undefined : resultFor(account, input, servers.lockClaims);
  },
});

export const reactivate = changeUsers({
  name: "user reactivate",
  aliases: ["reactivate"],
  summary: "Reopen a deactivated account",
  notes:
    "Its devices, keys and rooms do not come back. Without --password, a random one goes to you by direct message.",
  risk: "destructive",
  needs: ["reactivation"],
  params: {
    password: flag(password, "use this one; the message is then redacted"),
    noPassword: toggle("set none, for single sign-on"),
  },
  examples: ["reactivate @bob:example.com", "reactivate bob --no-password"],
  async plan({ args, server }) {
    const choose = optionalPassword(args);
    const lack = args.noPassword && (await server.lacks("bareReactivation"));
    if (lack && (await keepsPasswords(server))) throw new Refusal(`--no-password ${lack}`);
    return {
      verb: "Reactivate",
      did: "Reactivated",
      about: [describePassword(args), !args.noPassword && (await passwordCaution(server))],
      overall: async (chosen) =>
        chosen.map(({ thing }) => thing.admin && `❗ ${thing.id} comes back as a server admin.`),
      warning: "Devices, keys and rooms do not come back.",
      skip: (user) => !isClosed(user) && "not deactivated",
      async steps({ id, cannot }, server) {
        const instead = `user reactivate ${userWord(id)} --no-password`;
        if (!args.noPassword) {
          if (cannot?.passwords) throw new Unsuited(cannot.passwords, `${id} is ${cannot.passwords}.`, instead);
          await requirePasswords(server, instead);
        }
        return [reactivateAccount({ userId: id, ...choose() })];
      },
    };
  },
});
