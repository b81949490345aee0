import { z } from "zod";
import { Answer } from "../hammerhead/route.js";
import { refuse } from "./refusal.js";
import { bodyOf, by, many, one, type Routes, rowIn } from "./route.js";

const newLink = z.object({
  user_id: z.string(),
  provider_id: z.string(),
  subject: z.string(),
  human_account_name: z.string().nullable().default(null),
});

const hasAddress = (address: string) => (row: { email: string }) => row.email.toLowerCase() === address.toLowerCase();

export const contactRoutes: Routes = {
  "GET user-emails": (request) =>
    many(request, request.state.emails, { user: by(request.state.users, "user_id"), email: hasAddress }),

  "GET user-emails/*": ({ state, params }) => one(state.emails, rowIn(state.emails, params[0])),

  "POST user-emails"(request) {
    const { state, jobs } = request;
    const body = bodyOf(request, z.object({ user_id: z.string(), email: z.string() }));
    const user = rowIn(state.users, body.user_id);
    if (!/^[^@\s(),]+@[^@\s(),]+$/.test(body.email)) refuse(400, `Email "${body.email}" is not valid`, "Invalid email");
    if (state.emails.where(hasAddress(body.email)).length > 0) refuse(409, `User email "${body.email}" already in use`);
    jobs.provision(user);
    return one(state.emails, state.emails.add(body), 201);
  },

  "DELETE user-emails/*"({ state, jobs, params }) {
    const { id, attributes } = rowIn(state.emails, params[0]);
    state.emails.rows.delete(id);
    jobs.provision(rowIn(state.users, attributes.user_id));
    return new Answer(204);
  },

  "GET upstream-oauth-providers": (request) => many(request, request.state.providers),

  "GET upstream-oauth-providers/*": ({ state, params }) => one(state.providers, rowIn(state.providers, params[0])),

  "GET upstream-oauth-links": (request) =>
    many(request, request.state.links, {
      user: by(request.state.users, "user_id"),
      provider: by(request.state.providers, "provider_id"),
      subject: (subject) => (link) => link.subject === subject,
    }),

  "GET upstream-oauth-links/*": ({ state, params }) => one(state.links, rowIn(state.links, params[0])),

  "POST upstream-oauth-links"(request) {
    const { users, providers, links } = request.state;
    const body = bodyOf(request, newLink);
    rowIn(users, body.user_id);
    const { id } = rowIn(providers, body.provider_id);
    if (links.where((link) => link.provider_id === id && link.subject === body.subject).length > 0)
      refuse(409, `Upstream Oauth 2.0 Provider ID ${id} with subject ${body.subject} is already linked to a user`);
    return one(links, links.add(body), 201);
  },

  "DELETE upstream-oauth-links/*"({ state, params }) {
    state.links.rows.delete(rowIn(state.links, params[0]).id);
    return new Answer(204);
  },
};
