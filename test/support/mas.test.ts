import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type Json, V3 } from "./client.js";
import { ADMIN } from "./mas/route.js";
import { CLIENT_ID, MAS_ADMIN, startMasSynapse } from "./mas.js";
import { useStarted } from "./use-world.js";

const synapse = useStarted(() => startMasSynapse({ livedIn: true }));

/** Facts about the answers of a real MAS 1.22.0. `<…>` stands for an ID, a secret or a long text. */
function recorded(name: string): string[][] {
  const lines = readFileSync(new URL(`mas/recorded/${name}.tsv`, import.meta.url), "utf8").split("\n");
  return lines.slice(1, -1).map((line) => line.split("\t"));
}

function shapeOf(text: string, mimeType: string): string {
  if (text === "") return "empty";
  if (mimeType !== "application/json") return mimeType.replace(/;.*/, "");
  const body = JSON.parse(text);
  const typeOf = (row: Json) => (row ? `${row.type}${row.attributes.access_token ? "+access_token" : ""}` : "");
  const describe = (key: string): string => {
    if (key === "data") return Array.isArray(body.data) ? `[${typeOf(body.data[0])}]` : typeOf(body.data);
    return key === (body.errcode ? "errcode" : "error") ? body[key] : key;
  };
  return Object.keys(body).sort().map(describe).join(" ");
}

function adminToken(): string {
  const { state } = synapse.mas;
  return state.issue("oauth2", state.addSession("oauth2", { client_id: CLIENT_ID }), MAS_ADMIN);
}

async function ask(auth: string, request: string, body = "-"): Promise<Response> {
  const [method, target = ""] = request.split(" ");
  const [, scheme, secret = ""] = /^(bearer|basic) (.*)/.exec(auth === "admin" ? `bearer ${adminToken()}` : auth) ?? [];
  const [, form, text] = /^(json|form|raw) (.*)/.exec(body) ?? [];
  const headers = new Headers();
  if (scheme) headers.set("authorization", scheme === "basic" ? `Basic ${btoa(secret)}` : `Bearer ${secret}`);
  if (form === "json") headers.set("content-type", "application/json");
  const url = synapse.mas.url + (target.startsWith("/") ? target : ADMIN + target);
  return fetch(url, { method, headers, body: text });
}

test("the fake answers with the statuses, shapes and attributes of a real MAS", async () => {
  const { mas } = synapse;
  const { state } = mas;
  const password = "a password strong enough";
  await synapse.register("sue");
  const [compat, oauth2] = [{ device_id: "PHONE" }, { client_id: CLIENT_ID, scope: "openid" }];
  const user_id = mas.user("sue").id;
  const known = new Map(
    Object.entries({
      "<client-secret>": state.config.clientSecret,
      "<shared-secret>": state.config.sharedSecret,
      "<strong-password-1>": password,
      "<strong-password-2>": `another ${password}`,
      "<provider1>": state.provider.id,
      "<compat1>": state.addSession("compat", { user_id, ...compat }).id,
      "<oauth22>": state.addSession("oauth2", { user_id, ...oauth2 }).id,
      "<browser1>": mas.browser("sue"),
    }),
  );
  async function fill(text: string): Promise<string> {
    for (const [, name = ""] of text.matchAll(/<@(.*?)>/g)) {
      if (!state.named(name)) await synapse.register(name, { password });
    }
    return text
      .replace(/<@(.*?)>/g, (_, name) => mas.user(name).id)
      .replace(/<(.)\*(\d+)>/g, (_, letter, times) => letter.repeat(Number(times)))
      .replace(/<.*?>/g, (name) => known.get(name) ?? name);
  }

  const answers = recorded("answers");
  const got: string[][] = [];
  const attributes = new Map<string, string>();
  for (const [auth = "", request = "", body = "", , , makes = ""] of answers) {
    const response = await ask(await fill(auth), await fill(request), await fill(body));
    const [text, mimeType] = [await response.text(), response.headers.get("content-type") ?? ""];
    got.push([auth, request, body, String(response.status), shapeOf(text, mimeType), makes]);
    const json = mimeType === "application/json" ? JSON.parse(text) : {};
    const [row] = [json.data].flat();
    const { access_token = json.access_token, ...rest } = row?.attributes ?? {};
    if (row) attributes.set(row.type, Object.keys(rest).sort().join(" "));
    for (const name of makes.split(" ")) known.set(name, /-token-/.test(name) ? access_token : row?.id);
    // As when they were recorded.
    if (/deactivate/.test(request)) await mas.jobs.idle();
  }
  expect(got.map((row) => row.join(" | "))).toEqual(answers.map((row) => row.join(" | ")));
  expect([...attributes].sort()).toEqual(recorded("attributes").sort());
});

test("a call only queues a job, which erases unless told not to", async () => {
  const { mas } = synapse;
  await Promise.all([synapse.register("kept"), synapse.register("wiped")]);
  mas.jobs.hold();
  await ask("admin", `POST users/${mas.user("kept").id}/deactivate`, 'json {"skip_erase":true}');
  await ask("admin", `POST users/${mas.user("wiped").id}/deactivate`, 'raw {"skip_erase":true}');
  expect((await synapse.user("kept")).deactivated).toBe(false);
  mas.jobs.release();
  await mas.jobs.idle();
  expect(await synapse.user("kept")).toMatchObject({ deactivated: true, erased: false });
  expect(await synapse.user("wiped")).toMatchObject({ deactivated: true, erased: true });
});

test("a lock misses a token that Synapse has cached, and a device deleted in Synapse alone comes back", async () => {
  const { mas, admin } = synapse;
  const user = await synapse.register("cached");
  const whoami = async () => (await user.attempt("GET", `${V3}/account/whoami`)).status;
  await admin.post(`/_synapse/admin/v2/users/${user.userId}/delete_devices`, { devices: [user.deviceId] });
  expect(await whoami()).toBe(401);
  await ask("admin", `POST users/${mas.user("cached").id}/unlock`);
  await mas.jobs.idle();
  expect(await whoami()).toBe(200);
  await ask("admin", `POST users/${mas.user("cached").id}/lock`);
  await mas.jobs.idle();
  expect([(await synapse.user("cached")).locked, await whoami()]).toEqual([true, 200]);
});

test("a list gives ten rows, ended sessions included, and ignores a filter that it does not know", async () => {
  const { mas } = synapse;
  await synapse.register("many");
  for (let n = 0; n < 11; n++) await mas.session("many", { kind: "personal", device: false });
  const { id } = mas.user("many");
  const list = async (query: string): Promise<Json> => (await ask("admin", `GET personal-sessions?${query}`)).json();
  const { data, meta } = await list(`filter[actor_user]=${id}`);
  expect([data.length, meta.count]).toEqual([10, 11]);
  await ask("admin", `POST personal-sessions/${data[0].id}/revoke`);
  expect((await list(`filter[actor_user]=${id}`)).meta.count).toBe(11);
  expect((await list(`filter[user]=${mas.user("root").id}`)).meta.count).toBe(mas.state.sessions.personal.rows.size);
});
