import { DECODING_FIX, decodesPaths } from "../calls/decoding-proxy.js";
import { AdminHttp, fixedToken } from "../calls/http.js";
import { ServerError } from "../errors.js";
import { checkClient, checkMas } from "../mas/check.js";
import type { Server } from "../server.js";
import { unsupported } from "../synapse/imitators.js";
import { asAccount, examineAccess, knock } from "./access.js";
import type { Check, Diagnosis } from "./check.js";
import { checkLogin, checkRegistration } from "./flows.js";
import { checkMedia } from "./media-check.js";

async function checkAccounts(server: Server): Promise<Check[]> {
  try {
    const { mas, imitator } = await server.profile({ fresh: true });
    if (imitator) {
      const fix = "Commands that are known to go wrong there are refused. Check what the others did.";
      return [{ ok: true, warning: true, text: unsupported(imitator), fix }];
    }
    if (mas || server.mas) return [await checkMas(server.slug, server.mas, mas)];
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return [{ ok: false, text: error.message, fix: error.fix ?? "Try again." }];
  }
  const flows = await Promise.all([checkLogin(server.http.baseUrl), checkRegistration(server.http.baseUrl)]);
  return [...flows, { ok: true, text: "The server keeps its own accounts (no MAS)" }];
}

/** Only a warning: many networks do not let a host reach its own public address. */
async function checkPublicUrl({ identity: { publicUrl }, http }: Server): Promise<Check[]> {
  if (publicUrl === http.baseUrl) return [];
  const error = await knock(new AdminHttp(publicUrl, fixedToken()));
  if (!error) return [{ ok: true, text: `Clients reach it at ${publicUrl}` }];
  const fix = "Check the public URL and its reverse proxy. Links that Steward makes use it.";
  return [{ ok: true, warning: true, text: `No homeserver answers at ${publicUrl}: ${error.message}`, fix }];
}

/** Only a warning: few names hold a slash. */
async function checkPaths({ http, adminPrefix }: Server): Promise<Check[]> {
  const decodes = await decodesPaths(http.baseUrl, adminPrefix).catch((error: unknown) => {
    if (!(error instanceof ServerError)) throw error;
    return false;
  });
  const text = "A proxy decodes paths, so a user, alias or device with / in its name is out of reach";
  return decodes ? [{ ok: true, warning: true, text, fix: DECODING_FIX }] : [];
}

/** It fails only for what would stop Steward's commands. All else is a warning. */
export async function diagnose(server: Server, at: number): Promise<Diagnosis> {
  const { checks, account } = await examineAccess(server);
  if (account) {
    const known = asAccount(server, account);
    const more = await Promise.all([
      checkAccounts(known),
      checkMedia(known),
      checkPaths(server),
      checkPublicUrl(server),
    ]);
    checks.push(...more.flat());
  } else if (server.mas) {
    // Synapse can check no token while its MAS is down.
    checks.push(await checkClient(server.mas));
  }
  return { at, ok: checks.every(({ ok }) => ok), checks, account };
}
