import { z } from "zod";
import { exchange } from "../calls/transport.js";
import { ServerError } from "../errors.js";
import { CHECK_TIMEOUT_MS, type Check } from "./check.js";

const loginFlows = z.object({ flows: z.array(z.object({ type: z.string() })) });
const registrationFlows = z.object({ flows: z.array(z.object({ stages: z.array(z.string()) })) });

const NAMES: Record<string, string> = {
  "m.login.sso": "SSO",
  "m.login.cas": "CAS",
  "m.login.application_service": "application services",
  "m.login.registration_token": "a token",
  "m.login.recaptcha": "a captcha",
  "m.login.email.identity": "an e-mail address",
  "m.login.msisdn": "a phone number",
};
/** Stages that any script can pass. */
const NO_OBSTACLE = ["m.login.dummy", "m.login.terms"];

const nameOf = (type: string): string =>
  (Object.hasOwn(NAMES, type) && NAMES[type]) || type.replace("m.login.", "").slice(0, 40);

/** Status 0 stands for no answer. The flows of registration come in the body of a 401, which `AdminHttp` drops. */
async function ask(baseUrl: string, method: string, endpoint: string): Promise<{ status: number; json?: unknown }> {
  const url = new URL(`${baseUrl}/_matrix/client/v3/${endpoint}`);
  const body = method === "POST" ? "{}" : undefined;
  let status = 0;
  try {
    const response = await exchange({ method, url, body, token: undefined, timeoutMs: CHECK_TIMEOUT_MS });
    status = response.status;
    return { status, json: JSON.parse(response.text) };
  } catch (error) {
    if (error instanceof ServerError || error instanceof SyntaxError) return { status };
    throw error;
  }
}

function unreadable(what: string, endpoint: string, status: number): Check {
  const text = `${what} flows cannot be read (${status ? `HTTP ${status}` : "no answer"})`;
  return { ok: true, warning: true, text, fix: `Check that /_matrix/client/v3/${endpoint} reaches the server.` };
}

export async function checkLogin(baseUrl: string): Promise<Check> {
  const { status, json } = await ask(baseUrl, "GET", "login");
  const types = loginFlows.safeParse(json).data?.flows.map(({ type }) => type);
  if (!types) return unreadable("Login", "login", status);
  const forPeople = types.filter((type) => type !== "m.login.application_service");
  if (forPeople.length > 0) return { ok: true, text: `Login by ${forPeople.map(nameOf).join(", ")}` };
  return { ok: true, warning: true, text: "No one can log in", fix: "Enable passwords or SSO in the server's config." };
}

/** Asks as a client does before it shows its form: an empty request, which makes no account. */
export async function checkRegistration(baseUrl: string): Promise<Check> {
  const { status, json } = await ask(baseUrl, "POST", "register");
  if (status === 403) return { ok: true, text: "Registration is closed" };
  const flows = registrationFlows.safeParse(json).data?.flows;
  if (!flows) return unreadable("Registration", "register", status);
  const ways = flows.map(({ stages }) =>
    stages
      .filter((stage) => !NO_OBSTACLE.includes(stage))
      .map(nameOf)
      .join(" and "),
  );
  if (!ways.includes(""))
    return { ok: true, text: `Registration ${ways.length > 0 ? `needs ${ways.join(", or ")}` : "is closed"}` };
  const fix = "Spammers look for this. Require a token, a captcha or an e-mail address in the server's config.";
  return { ok: true, warning: true, text: "Anyone can register, with no check at all", fix };
}
