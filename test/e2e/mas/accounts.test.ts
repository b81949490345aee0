import { afterEach, describe, expect, test } from "vitest";
import { Client, V3 } from "../../support/client.js";
import { leaksOf } from "../../support/leaks.js";
import { MAS_ADMIN, SYNAPSE_ADMIN } from "../../support/mas.js";
import { withNio } from "../../support/nio.js";
import { faults } from "../../support/proxy.js";
import { isFinal, type Reply } from "../../support/reply.js";
import { until } from "../../support/until.js";
import { useMasWorld } from "../../support/use-world.js";

const world = useMasWorld({ synapse: { livedIn: true } });
afterEach(() => world.mas.jobs.release());
const STRONG = "a-password-that-is-strong";

const ask = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;
const run = async (command: string) => (await world.alice.confirm(`!admin ${command}`)).done.body;
const works = async (user: Client) => (await user.attempt("GET", `${V3}/account/whoami`)).status === 200;
const canWrite = async (user: Client) => (await user.attempt("POST", `${V3}/createRoom`, {})).status === 200;
const canLogIn = (name: string, password: string) => world.mas.login(name, password).then(Boolean, () => false);
const activeSessions = (name: string) => world.mas.state.activeSessions(world.mas.user(name).id);
const changes = () => world.mas.proxy.calls(/^(POST|PUT|DELETE) \/api/);

/** Starts a command, and returns once the room has heard that it waits for MAS. */
async function startWaiting(command: string): Promise<Reply> {
  const { alice } = world;
  const prompt = await alice.ask(`!admin ${command}`);
  await alice.reactTo(prompt, "✅");
  await alice.waitForEvent((event) => {
    const reply = alice.read(event);
    return reply?.action === prompt.action && reply.body.includes("waiting for MAS");
  });
  return prompt;
}

describe("deactivation", () => {
  test("erases only with --erase, also later", async () => {
    const user = await world.synapse.register("dan", { displayName: "Dan" });
    expect(await run("deactivate dan")).toContain("✔");
    expect(await world.synapse.user("dan")).toMatchObject({ deactivated: true, erased: false, displayname: "Dan" });
    expect([await works(user), await canLogIn("dan", user.password)]).toEqual([false, false]);
    expect(await ask("deactivate dan")).toContain("already deactivated");
    await world.mas.jobs.idle();
    expect(await run("deactivate dan --erase")).toContain("✔");
    expect(await world.synapse.user("dan")).toMatchObject({ erased: true, displayname: null });
  });

  test("waits for MAS's jobs across a crash, without queueing a second one", async () => {
    const { alice, synapse, mas, bot } = world;
    const [user] = await Promise.all([synapse.register("lag1"), synapse.register("lag2")]);
    expect(await works(user)).toBe(true);
    await mas.jobs.idle();
    mas.jobs.hold();
    const prompt = await startWaiting("deactivate lag1 lag2");
    expect(await ask("user show lag1")).toMatch(/partly deactivated[\s\S]*not yet in Synapse/);
    await until("their cached token to stop", async () => !(await works(user)));
    await bot.kill();
    await bot.start();
    expect(alice.replies(prompt.command ?? "").filter(isFinal)).toEqual([]);
    world.mas.jobs.release();
    expect((await alice.final(prompt)).body).toMatch(/✔.*Deactivated 2 users/);
    expect((await synapse.user("lag2")).deactivated).toBe(true);
    expect(mas.proxy.count(`${mas.user("lag1").id}/deactivate`)).toBe(1);
  });

  test("a wait can be cancelled, and a reactivation then waits for the job that is still queued", async () => {
    const { alice, synapse, mas } = world;
    const [user] = await Promise.all([synapse.register("back"), synapse.register("forth")]);
    mas.jobs.hold();
    const first = await startWaiting("deactivate back forth");
    await ask(`cancel ${first.action}`);
    expect((await alice.final(first)).body).not.toContain("✔");
    const abandoned = await startWaiting("reactivate forth --no-password");
    await ask(`cancel ${abandoned.action}`);
    await alice.final(abandoned);
    expect(mas.proxy.count("/reactivate")).toBe(0);
    const second = await startWaiting(`reactivate back --password ${STRONG}`);
    world.mas.jobs.release();
    expect((await alice.final(second)).body).toContain("✔");
    await mas.jobs.idle();
    expect([(await synapse.user("back")).deactivated, mas.user("back").attributes.deactivated_at]).toEqual([
      false,
      null,
    ]);
    expect([await canLogIn("back", user.password), await canLogIn("back", STRONG)]).toEqual([false, true]);
  });

  test("reactivating without a password does not bring back the old one, and a weak one changes nothing", async () => {
    const user = await world.synapse.register("sso");
    await run("deactivate sso");
    expect(await run("reactivate sso --password short")).toContain("Password is too weak");
    expect((await world.synapse.user("sso")).deactivated).toBe(true);
    expect(await run("reactivate sso --no-password")).toContain("✔");
    expect(await canLogIn("sso", user.password)).toBe(false);
  });

  test("an account deactivated in Synapse alone is shown as able to log in, and can be closed", async () => {
    const user = await world.synapse.register("half");
    await world.synapse.admin.post(`/_synapse/admin/v1/deactivate/${user.userId}`);
    expect(await ask("user show half")).toContain("can still log in");
    const back = await world.mas.login("half", user.password);
    expect(await works(back)).toBe(true);
    world.mas.jobs.hold();
    const closing = await startWaiting("deactivate half");
    expect([await works(back), await canLogIn("half", user.password)]).toEqual([false, false]);
    world.mas.jobs.release();
    expect((await world.alice.final(closing)).body).toContain("✔");
    expect(activeSessions("half")).toEqual([]);
  });

  test("reactivating an account that Synapse had deactivated first waits for MAS's job too", async () => {
    const { alice, synapse, mas } = world;
    const [user] = await Promise.all([synapse.register("halfway"), synapse.register("whole")]);
    await synapse.admin.post(`/_synapse/admin/v1/deactivate/${user.userId}`);
    mas.jobs.hold();
    const closing = await startWaiting("deactivate halfway whole");
    await ask(`cancel ${closing.action}`);
    await alice.final(closing);
    const opening = await startWaiting("reactivate halfway --no-password");
    expect(mas.proxy.count(`${mas.user("halfway").id}/reactivate`)).toBe(0);
    mas.jobs.release();
    expect((await alice.final(opening)).body).toContain("✔");
    await mas.jobs.idle();
    expect((await synapse.user("halfway")).deactivated).toBe(false);
  });

  test("a takedown removes the spam, and no cached token can add to it meanwhile", async () => {
    const { synapse, mas, alice } = world;
    const spammer = await synapse.register("spammer");
    const roomId = await spammer.join(await synapse.admin.createRoom());
    const spam = await spammer.send(roomId, "spam");
    const spared = await synapse.register("spam-fighter", { admin: true });
    await spared.send(await spared.join(roomId), "stop that");
    expect(await ask("takedown --match spam* --dry-run")).toContain("Found 1 message and 1 other event in 1 room.");
    const hold = mas.proxy.hold(`${mas.user("spammer").id}/deactivate`);
    const prompt = await alice.ask("!admin takedown spammer");
    await alice.reactTo(prompt, "✅");
    await hold.reached();
    const couldPost = await spammer.send(roomId, "more").then(Boolean, () => false);
    hold.release();
    expect([(await alice.final(prompt)).body, couldPost]).toEqual([expect.stringContaining("✔"), false]);
    expect((await synapse.admin.event(roomId, spam)).content).toEqual({});
    expect(await synapse.user("spammer")).toMatchObject({ deactivated: true, erased: false });
  });
});

describe("locks", () => {
  test("a lock stops a cached token at once, and undo lifts both halves", async () => {
    const user = await world.synapse.register("lee");
    expect(await canWrite(user)).toBe(true);
    world.mas.jobs.hold();
    const locked = await world.alice.ask("!admin lock lee");
    expect([await canWrite(user), await canLogIn("lee", user.password)]).toEqual([false, false]);
    expect(await ask("user list --locked")).toContain("@lee:");
    expect(await ask("unsuspend lee")).toMatch(/part of their lock.*!admin unlock @lee/s);
    world.mas.jobs.release();
    expect(await ask(`undo ${locked.action}`)).toContain("✔");
    expect([await canWrite(user), await canLogIn("lee", user.password)]).toEqual([true, true]);
  });

  test("a scheduled, timed lock of a wave spares its admin, and lifts both halves", async () => {
    const { synapse, mas, alice } = world;
    const names = Array.from({ length: 22 }, (_, n) => `wave${n}`);
    const [, ...wave] = await Promise.all(names.map((name, n) => synapse.register(name, { admin: n === 0 })));
    const { prompt, done } = await alice.confirm("!admin lock --match wave* --in 1s --for 1s");
    expect(prompt.body).toContain(" and 20 more: A lock does not stop");
    expect(done.body).toContain("Locked 21 users");
    await alice.waitFor((reply) => reply.body.includes("Unlocked 21 users"));
    expect(mas.proxy.count(`${mas.user("wave0").id}/lock`)).toBe(0);
    expect(await Promise.all(wave.map(async ({ userId }) => (await synapse.user(userId)).suspended))).not.toContain(
      true,
    );
    expect(await ask("user list wave --locked")).toContain("No users match");
  });

  test("unlock leaves a suspension that was there before", async () => {
    const user = await world.synapse.register("sam");
    for (const command of ["suspend", "lock", "unlock"]) expect(await ask(`${command} sam`)).toContain("✔");
    expect([await canWrite(user), await canLogIn("sam", user.password)]).toEqual([false, true]);
  });

  test("a lost answer and an expired token of Steward's own do not stop a lock", async () => {
    const { mas, synapse } = world;
    await synapse.register("lost");
    for (const token of mas.state.accessTokens.values()) if (token.scope === MAS_ADMIN) token.expiresAt = 0;
    mas.proxy.once(`${mas.user("lost").id}/lock`, faults.dropAfter());
    expect(await ask("lock lost")).toContain("✔");
    expect(mas.user("lost").attributes.locked_at).not.toBeNull();
  });

  test("the admin who made a token of Steward's account is not locked", async () => {
    await world.synapse.register("maker");
    await world.mas.session("steward", { kind: "personal", owner: "maker", device: false });
    expect(await ask("lock maker")).toContain("personal token of Steward's account");
    expect(world.mas.user("maker").attributes.locked_at).toBeNull();
  });
});

describe("sessions", () => {
  test("logout ends all four kinds, past a page, and nobody else's even if MAS ignores the filter", async () => {
    const { mas, synapse } = world;
    const [sue, other] = await Promise.all([synapse.register("sue"), synapse.register("other")]);
    const others = [other, await mas.session("other", { kind: "personal" })];
    const own = [sue, await mas.session("sue", { kind: "oauth2" }), await mas.session("sue", { kind: "personal" })];
    for (let n = 0; n < 12; n++) mas.browser("sue");
    await Promise.all(own.map(works));
    const rewritten = mas.proxy.on("-sessions?", async (exchange) => {
      exchange.call.url = exchange.call.url.replace("actor_user", "nobody").replace(/first%5D=\d+/, "first%5D=5");
      exchange.respond(await exchange.forward());
    });
    mas.jobs.hold();
    expect(await run("user logout sue")).toContain("15 sessions ended, and 3 devices removed");
    rewritten.remove();
    expect(await Promise.all(own.map(works))).toEqual([false, false, false]);
    world.mas.jobs.release();
    await mas.jobs.idle();
    expect(activeSessions("sue")).toEqual([]);
    expect(await Promise.all([...own, ...others].map(works))).toEqual([false, false, false, true, true]);
  });

  test("a deleted device does not come back, and takes the browser that logged it in", async () => {
    const { mas, synapse } = world;
    const kept = await synapse.register("wes");
    const [browser, otherBrowser] = [mas.browser("wes"), mas.browser("wes")];
    const lost = await mas.session("wes", { kind: "oauth2", browser });
    await run(`device delete wes ${lost.deviceId}`);
    await mas.jobs.idle();
    expect([await works(lost), await works(kept)]).toEqual([false, true]);
    expect(activeSessions("wes").map(({ id, attributes }) => attributes.device_id ?? id)).toEqual([
      kept.deviceId,
      otherBrowser,
    ]);
    const idle = await mas.session("wes", { kind: "personal" });
    await run("device prune wes --older-than 1d --never-seen");
    await mas.jobs.idle();
    expect(await works(idle)).toBe(false);
    expect(await ask("device create wes NEW")).toContain("would delete a device that has no session");
  });

  test("a new password ends the sessions, unless told not to or refused", async () => {
    const pia = await world.synapse.register("pia");
    world.mas.browser("pia");
    expect(await run("user reset-password pia --password short")).toContain("Password is too weak");
    await run(`user reset-password pia --password ${STRONG}1 --no-logout`);
    expect(await works(pia)).toBe(true);
    world.mas.proxy.once("/finish", faults.dropBefore());
    expect(await run(`user reset-password pia --password ${STRONG}`)).toContain("✔");
    expect([await works(pia), activeSessions("pia")]).toEqual([false, []]);
    expect(await canLogIn("pia", STRONG)).toBe(true);
  });

  test("user login gives a token that expires and that a logout ends, to the requester alone", async () => {
    const { synapse, alice, bot } = world;
    const { userId } = await synapse.register("ida");
    const device = await withNio(alice);
    const { prompt, done } = await alice.confirm("!admin user login ida --for 30m");
    const message = await (await device.acceptInvitation()).waitFor((reply) => reply.action === done.action);
    device.close();
    const [accessToken = ""] = /mpt_\w+/.exec(message.body) ?? [];
    expect(await new Client({ url: synapse.url, userId, accessToken }).get(`${V3}/account/whoami`)).toMatchObject({
      user_id: userId,
    });
    expect(prompt.body).not.toContain("Neither a logout");
    const expiry = Date.parse(activeSessions("ida").at(-1)?.attributes.expires_at ?? "");
    expect(Math.round((expiry - Date.now()) / 600_000)).toBe(3);
    expect(await leaksOf(accessToken, bot, alice)).toEqual([]);
    expect(await run("user logout ida")).toContain("2 more minutes");
    expect(activeSessions("ida")).toEqual([]);
  });
});

describe("admins", () => {
  const administers = async (user: Client) =>
    (await user.attempt("GET", "/_synapse/admin/v2/users?guests=false")).status === 200;

  test("are MAS's, in what is shown and in what is protected", async () => {
    const { synapse, mod } = world;
    const [, stale] = await Promise.all([synapse.register("boss1", { admin: true }), synapse.register("boss2")]);
    await synapse.admin.put(`/_synapse/admin/v2/users/${stale.userId}`, { admin: true, locked: true });
    for (const list of ["--admins", "boss --admins"])
      expect((await ask(`user list ${list}`)).match(/@boss\d/g)).toEqual(["@boss1"]);
    expect(await ask("user list boss --sort admin --reverse")).toMatch(/@boss2[\s\S]*@boss1.*admin/);
    expect(await ask("user show boss2")).toMatch(/Status: active\n/);
    expect((await mod.ask("!admin lock boss1")).kind).not.toBe("result");
    expect(await ask("lock --match boss* --dry-run")).toMatch(/server admin: @boss1/);
  });

  test("a demoted admin's tokens lose the admin API, and a plain session stays", async () => {
    const { synapse, mas } = world;
    await Promise.all([synapse.register("chief"), synapse.register("puppet")]);
    const { done } = await world.alice.confirm("!admin user promote chief");
    expect(done.body).toContain("next log in");
    expect(await ask(`undo ${done.action} --dry-run`)).toContain("admin tokens end");
    const scopes = [SYNAPSE_ADMIN];
    const tokens = [
      await mas.session("chief", { kind: "oauth2", scopes }),
      await mas.session("chief", { kind: "compat", scopes }),
      await mas.session("chief", { kind: "personal", scopes }),
      await mas.session("puppet", { kind: "personal", scopes, owner: "chief" }),
    ];
    const plain = await mas.session("chief", { kind: "oauth2" });
    expect(await Promise.all(tokens.map(administers))).toEqual([true, true, true, true]);
    mas.jobs.hold();
    const { prompt } = await world.alice.confirm("!admin user demote chief");
    expect(prompt.body).toContain("lose their keys");
    expect(await Promise.all(tokens.map(administers))).toEqual([false, false, false, false]);
    world.mas.jobs.release();
    expect([mas.user("chief").attributes.admin, await works(plain)]).toEqual([false, true]);
  });

  test("someone whose flag is gone and whose token is not can still be demoted", async () => {
    const former = await world.synapse.register("former", { admin: true });
    world.mas.user("former").attributes.admin = false;
    await run("user demote former");
    expect(await administers(former)).toBe(false);
    expect(await ask("user demote former")).toContain("not an admin");
  });
});

describe("new accounts and addresses", () => {
  test("an account gets all that was asked for, even if Steward is killed after MAS made it", async () => {
    const { alice, mas, bot, synapse } = world;
    const hold = mas.proxy.hold(/^POST \/api\/admin\/v1\/users$/, "after");
    const prompt = await alice.ask(
      `!admin user create ann --password ${STRONG} --admin --email ann@example.org --type bot --display-name Ann`,
    );
    await alice.reactTo(prompt, "✅");
    await hold.reached();
    await bot.kill();
    hold.release();
    await bot.start();
    expect((await alice.final(prompt)).body).toContain("✔");
    expect(await canLogIn("ann", STRONG)).toBe(true);
    expect(await synapse.user("ann")).toMatchObject({ displayname: "Ann", user_type: "bot" });
    expect(await ask("user find --email ANN@example.org")).toMatch(/@ann:[\s\S]*admin[\s\S]*ann@example.org/);
  });

  test("MAS's reasons for refusing a name or a password are given", async () => {
    expect(await ask("user create _under")).toContain("starts with _");
    expect(await ask("user create bridge_x")).toContain("reserved by an application service");
    expect(await ask("user create 12345")).toContain("cannot be created");
    expect(await ask("user create weak --password short")).toMatch(/too weak.*It has no password/s);
  });

  test("an import makes its accounts in MAS, and takes no phone numbers", async () => {
    const { alice } = world;
    const upload = (file: string) => alice.askWithFile("!admin user import", "staff.csv", file);
    expect((await upload("user_id,threepids\nimp0,msisdn:447700900123\n")).body).toContain("no phone numbers");
    await alice.approve(
      await upload(`user_id,password,email,locked\nimp1,${STRONG},imp@example.org,\nimp2,${STRONG},,yes\n`),
    );
    expect([await canLogIn("imp1", STRONG), await canLogIn("imp2", STRONG)]).toEqual([true, false]);
    expect(await ask("user show imp1")).toContain("imp@example.org");
  });

  test("addresses and links are MAS's, survive its jobs, and can be undone", async () => {
    const { synapse, mas, alice } = world;
    await Promise.all([synapse.register("eve"), synapse.register("rival")]);
    const sso = `${mas.state.provider.id}:s-1`;
    expect(await ask("user edit eve --sso staff:s-1")).toContain(`${mas.state.provider.id} (Staff)`);
    const { done } = await alice.confirm(`!admin user edit eve --email e+1@example.org --sso ${sso}`);
    await mas.jobs.idle();
    expect((await synapse.user("eve")).threepids).toMatchObject([{ address: "e+1@example.org" }]);
    expect(await ask(`user find --sso ${sso}`)).toMatch(/@eve:[\s\S]*e\+1@example.org[\s\S]*SSO: /);
    expect(await ask(`user edit rival --sso ${sso}`)).toContain("belongs to @eve");
    await run(`undo ${done.action}`);
    expect(await ask("user show eve")).not.toMatch(/E-mail|SSO/);
  });
});

test("registration tokens are found by their text, and revoked where they cannot be deleted", async () => {
  const tokens = world.mas.state.registrationTokens;
  const unused = {
    valid: true,
    usage_limit: null,
    times_used: 0,
    last_used_at: null,
    expires_at: null,
    revoked_at: null,
  };
  for (let n = 0; n < 1_001; n++) tokens.add({ ...unused, token: `other/${n}` });
  const stored = () => tokens.where(({ token }) => token === "fair")[0]?.attributes;
  await ask("token create fair --uses 5 --expires 7d");
  const { expires_at } = stored() ?? {};
  expect(Math.round((Date.parse(expires_at ?? "") - Date.now()) / 86_400_000)).toBe(7);
  const disabled = await world.alice.ask("!admin token disable fair");
  expect(stored()).toMatchObject({ usage_limit: 0, expires_at });
  await ask(`undo ${disabled.action}`);
  await ask("token update fair --expires never");
  expect(stored()).toMatchObject({ usage_limit: 5, expires_at: null });
  expect(await run("token delete fair")).toMatch(/Revoked[\s\S]*not delete it/);
  expect(await ask("token list --invalid")).toMatch(/fair.* revoked/);
  expect(await ask("token update fair --uses 1")).toContain("is revoked");
  expect(await ask("token show other/1000")).toContain("is valid");
});

test("a bridge's user is stopped by suspension, and is refused what needs a login", async () => {
  const puppet = await world.synapse.registerBridged("tom");
  expect(await ask("user show bridge_tom")).toContain("Not in MAS");
  for (const command of ["reset-password", "promote", "login", "edit --email tom@example.org"])
    expect(await ask(`user ${command} bridge_tom`)).toContain("not in MAS");
  await ask("lock bridge_tom");
  expect(await canWrite(puppet)).toBe(false);
  await ask("unlock bridge_tom");
  expect(await canWrite(puppet)).toBe(true);
  await run("deactivate bridge_tom");
  expect(await canWrite(puppet)).toBe(false);
});

test("consent is refused for what it is, and not for want of a client", async () => {
  expect(await ask("consent missing")).toContain("does not track consent");
});

test("what is left after a reactivation ends with the one command that the result names", async () => {
  await world.synapse.register("returner");
  await ask("lock returner");
  await run("deactivate returner");
  expect(await run("reactivate returner --no-password")).toContain("It is still locked (use unlock).");
  await ask("unlock returner");
  expect(await canWrite(await world.mas.session("returner"))).toBe(true);
});

test("what cannot work is refused before any prompt or call, with the reason or what to use", async () => {
  const { mas, synapse, alice } = world;
  await synapse.register("vic");
  mas.state.addUser("early");
  const before = changes().length;
  const refusals = {
    "user shadow-ban vic": "suspend @vic",
    "user renew vic": "lock USER --in",
    "user edit vic --phone +447700900123": "no phone numbers",
    "deactivate early": "not yet in Synapse",
    "user show VIC": "no user",
  };
  for (const [command, reason] of Object.entries(refusals))
    expect(await alice.ask(`!admin ${command}`)).toMatchObject({
      kind: "error",
      body: expect.stringContaining(reason),
    });
  expect(await ask("user available early")).toContain("not available. MAS already has it.");
  expect(await ask("deactivate vic --dry-run")).toContain("@vic");
  expect(changes()).toHaveLength(before);
});

test("with passwords off, none is promised", async () => {
  world.mas.state.config.passwords = false;
  await world.synapse.register("nopass");
  await ask("server diagnose");
  expect(await ask("user create newcomer")).toMatch(/turned off[\s\S]*--no-password/);
  expect(await ask("user reset-password nopass")).toContain("turned off");
  expect(await ask("token create")).toContain("MAS does not ask for one");
  Object.assign(world.mas.state.provider.attributes, { registration_token_required: true });
  expect(await ask("token create for-staff")).toMatch(/^✔(?!.*does not ask)/s);
  await run("deactivate nopass");
  expect(await run("reactivate nopass --no-password")).toContain("✔");
  world.mas.state.config.passwords = true;
});

test("Steward holds one session in MAS for each run, and the client's secret is nowhere", async () => {
  const { mas, bot, alice } = world;
  const held = () => mas.state.sessions.oauth2.where((session) => session.user_id === null && !session.finished_at);
  const before = held().length;
  await ask("server diagnose");
  await until("the replaced token to be revoked", () => held().length <= before);
  expect(await leaksOf(mas.state.config.clientSecret, bot, alice)).toEqual([]);
});

describe("without the client's credentials", () => {
  test("what MAS owns is refused with the way to add them, and nothing false is shown", async () => {
    const { bot, synapse, alice } = world;
    const bob = await synapse.register("bob");
    await synapse.admin.put(`/_synapse/admin/v2/users/${bob.userId}`, {
      admin: true,
      external_ids: [{ auth_provider: "p", external_id: "1" }],
    });
    bot.configure({ mas: undefined });
    await bot.restart();
    const commands = [
      ...["create new", "reset-password bob", "promote bob", "demote bob", "login bob", "logout bob", "list --admins"],
      ...["deactivate bob", "reactivate bob", "takedown bob", "lock bob", "unlock bob", "find --sso p:1"],
      "edit bob --email bob@example.org",
    ].map((command) => `user ${command}`);
    for (const command of [...commands, `device delete bob ${bob.deviceId}`, "token list"]) {
      const { kind, body } = await alice.ask(`!admin ${command}`);
      expect({ command, kind, body }).toEqual({
        command,
        kind: "error",
        body: expect.stringMatching(/\(MAS\).*mas\.clientId/s),
      });
    }
    const shown = await ask("user show bob");
    expect(shown).toMatch(/Status: active\n.*kept in MAS/);
    expect(shown).not.toContain("SSO:");
  });

  test("profiles, suspension and key resets, the bot's own too, still work", async () => {
    const [carol, bot] = await Promise.all([world.synapse.register("carol"), world.mas.session("steward")]);
    const replaceMasterKey = async (key: string) => {
      const master_key = { user_id: bot.userId, usage: ["master"], keys: { [`ed25519:${key}`]: key } };
      return (await bot.attempt("POST", `${V3}/keys/device_signing/upload`, { master_key })).status;
    };
    await replaceMasterKey("I".repeat(43));
    expect(await replaceMasterKey("M".repeat(43))).toBe(401);
    await run("user allow-key-reset steward");
    expect(await replaceMasterKey("M".repeat(43))).toBe(200);
    await ask("user edit carol --display-name Caroline");
    expect(await ask("user list carol")).toContain("Caroline");
    await ask("suspend carol");
    expect(await canWrite(carol)).toBe(false);
  });
});
