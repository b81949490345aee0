import { flag, toggle, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { Secret } from "../../language/secrets/secret.js";
import { secret } from "../../language/values.js";
import type { Server } from "../../servers/server.js";
import { loggingOutAll } from "../device/wording.js";
import { cautionsOn } from "../kit/selection/each.js";
import { changeUsers } from "../kit/selection/each-user.js";
import { defineStep, type StepResult } from "../kit/step.js";
import { logOut } from "./access.js";
import { logoutCaution } from "./restraints/loopholes.js";

const MAX_LENGTH = 512;

export const password: ValueType<Secret> = {
  ...secret("PASSWORD"),
  parse(text, now) {
    if (text.length > MAX_LENGTH) throw new Refusal(`A password has at most ${MAX_LENGTH} characters.`);
    return secret("PASSWORD").parse(text, now);
  },
};

/** Part of a step's input. A password is generated when the plan is made, so that it outlives a crash. */
export interface PasswordChoice {
  password?: Secret | undefined;
  /** Steward made it up, so the requester must be told it. */
  generated?: boolean | undefined;
}

/** The password that was given, else a new one. */
export function choosePassword(given: Secret | undefined): { password: Secret; generated: boolean } {
  return { password: given ?? Secret.password(), generated: !given };
}

/** For a command with `--password` and `--no-password`. Gives each account its own choice. */
export function optionalPassword(args: { password: Secret | undefined; noPassword: boolean }): () => PasswordChoice {
  if (args.password && args.noPassword) throw new Refusal("Choose --password or --no-password, not both.");
  return () => (args.noPassword ? {} : choosePassword(args.password));
}

/** Refuses if the server is known to take no passwords. `instead` is the command that sets none. */
export async function requirePasswords(server: Server, instead?: string): Promise<void> {
  const areOn = !server.offers("passwords") || ((await server.use("passwords").areOn?.()) ?? true);
  if (!areOn)
    throw new Refusal(`Passwords are turned off on ${server.slug}: its users log in by single sign-on.`, instead);
}

export function handOver({ password: value, generated }: PasswordChoice): StepResult {
  return { secret: value && generated ? { label: "password", value } : undefined };
}

export function describePassword(args: { password: Secret | undefined; noPassword?: boolean }): string {
  if (args.noPassword) return "No password is set, so only single sign-on can log in.";
  return args.password ? "The password is the one given." : "A new password goes to the requester by direct message.";
}

/** Undefined on a server that cannot tell. */
export async function keepsPasswords(server: Server): Promise<boolean | undefined> {
  return (await server.lacks("passwordLogin")) ? undefined : server.use("passwordLogin").enabled();
}

/** For a command that sets a password. */
export async function passwordCaution(server: Server): Promise<string | false> {
  const useless = (await keepsPasswords(server)) === false;
  return (
    useless &&
    `❗ ${server.slug} lets nobody log in with a password of its own (password_config), so this one will not work.`
  );
}

const setPassword = defineStep<{ userId: string; password: Secret; generated: boolean; logout: boolean }>({
  name: "user.password",
  aspect: "sessions",
  doing: "Setting the password",
  // A repeat would end the sessions that were begun with the new password.
  repeatable: false,
  check: ({ userId }) => `user reset-password ${userId}`,
  async run({ server }, input) {
    await server.use("passwords").set(input.userId, input.password.reveal(), input);
    return handOver(input);
  },
});

export const resetPassword = changeUsers({
  name: "user reset-password",
  aliases: ["user password", "user set-password"],
  summary: "Set a new password",
  notes: "Without --password, a random one goes to you by direct message. Give several users as full IDs.",
  risk: "destructive",
  needs: ["passwords"],
  params: {
    password: flag(password, "use this one; the message is then redacted", { misplaced: true }),
    noLogout: toggle("keep their devices logged in", { needs: "logoutChoice" }),
  },
  examples: ["user reset-password @bob:example.com", "user reset-password bob --no-logout"],
  plan: ({ args, server, now }) => ({
    verb: "Reset the password of",
    did: "Reset the password of",
    about: [describePassword(args)],
    overall: async (chosen) => [
      await passwordCaution(server),
      ...(args.noLogout ? [] : await cautionsOn(logoutCaution)(chosen)),
    ],
    details: async ({ id }, home) =>
      args.noLogout || !home.offers("logoutChoice") ? [] : loggingOutAll(await home.use("devices").list(id), now),
    warning: args.noLogout
      ? "The old password stops working; devices stay logged in."
      : `The old password stops working${server.offers("logoutChoice") ? ", and every device is logged out" : ""}.`,
    skip: (user) => user.deactivated && "deactivated (use user reactivate)",
    async steps({ id }, home) {
      await requirePasswords(home);
      const setting = { userId: id, ...choosePassword(args.password) };
      const takesManyCalls = !args.noLogout && home.offers("sessions") && home.use("sessions").endAll;
      // A step of its own can be repeated, so a crash among those calls leaves no session alive.
      if (takesManyCalls) return [setPassword({ ...setting, logout: false }), logOut({ userId: id })];
      return [setPassword({ ...setting, logout: !args.noLogout })];
    },
  }),
});
