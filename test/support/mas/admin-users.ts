import { z } from "zod";
import { Answer } from "../hammerhead/route.js";
import { refuse } from "./refusal.js";
import { among, bodyOf, isJson, many, one, type Request, type Routes, rowIn, whether } from "./route.js";
import { isUsable, type Row, timestamp, type User } from "./state.js";

const newUser = z.object({
  username: z.string(),
  displayname: z.string().nullish(),
  avatar_url: z.string().nullish(),
  skip_homeserver_check: z.boolean().optional(),
});

/** MAS asks zxcvbn. Here a password is weak if it is short. */
const isWeak = (password: string): boolean => password.length < 12;

function changing(change: (user: Row<User>, request: Request) => unknown): Routes[string] {
  return async (request) => {
    const user = rowIn(request.state.users, request.params[0]);
    await change(user, request);
    return one(request.state.users, user);
  };
}

export const userRoutes: Routes = {
  "GET users": (request) =>
    many(request, request.state.users, {
      admin: whether((user) => user.admin),
      status: among({
        active: isUsable,
        locked: (user) => user.locked_at !== null,
        deactivated: (user) => user.deactivated_at !== null,
      }),
      search: (part) => {
        const pattern = new RegExp(part.replace(/\W/g, "\\$&").replaceAll("_", "."), "i");
        return (user) => pattern.test(user.username);
      },
    }),

  async "POST users"(request) {
    const { state, homeserver } = request;
    const { username, displayname, avatar_url, skip_homeserver_check } = bodyOf(request, newUser);
    if (state.named(username)) refuse(409, "User already exists");
    if (!/^(?!_)[a-z0-9=_./+-]{1,255}$/.test(username)) refuse(400, "Username is not valid");
    const available = await homeserver.isAvailable(username);
    if (!available && !skip_homeserver_check) refuse(409, "Username is reserved by the homeserver");
    const profile = { set_displayname: displayname, set_avatar_url: avatar_url };
    await homeserver.tell("provision_user", { localpart: username, locked: false, ...profile });
    return one(state.users, state.addUser(username), 201);
  },

  "GET users/by-username/*": ({ state, params: [name = ""] }) =>
    one(state.users, state.named(name) ?? refuse(404, `User with username "${name}" not found`)),

  "GET users/*": changing(() => {}),

  "POST users/*/lock": changing((user, { jobs }) => {
    user.attributes.locked_at ??= timestamp();
    jobs.provision(user);
  }),

  "POST users/*/unlock": changing((user, { jobs }) => {
    user.attributes.locked_at = null;
    jobs.provision(user);
  }),

  "POST users/*/deactivate": changing((user, request) => {
    const body = isJson(request) ? bodyOf(request, z.object({ skip_erase: z.boolean().optional() })) : {};
    user.attributes.deactivated_at ??= timestamp();
    request.jobs.deactivate(user, !body.skip_erase);
  }),

  "POST users/*/reactivate": changing(async ({ attributes }, { homeserver }) => {
    await homeserver.tell("reactivate_user", { localpart: attributes.username });
    attributes.deactivated_at = null;
  }),

  "POST users/*/set-admin": changing(({ attributes }, request) => {
    attributes.admin = bodyOf(request, z.object({ admin: z.boolean() })).admin;
  }),

  "POST users/*/set-password"(request) {
    const { state, params } = request;
    const body = bodyOf(request, z.object({ password: z.string(), skip_password_check: z.boolean().nullish() }));
    if (!state.config.passwords) refuse(403, "Password auth is disabled");
    const { id } = rowIn(state.users, params[0]);
    if (isWeak(body.password) && !body.skip_password_check) refuse(400, "Password is too weak");
    state.passwords.set(id, body.password);
    return new Answer(204);
  },
};
