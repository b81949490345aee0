import { HomeserverUnreachable, MatrixProblem, Rejection } from "../../matrix/requests/problems.js";
import { ServerError, Unavailable } from "../../servers/errors.js";
import { SecretRefused } from "../../servers/fleet/bootstrap.js";
import { adminRedirect } from "./discovery.js";
import type { InitRequest } from "./request.js";

const DROPPED_BY_PROXY = "If a proxy drops calls to the admin API, give its address with --admin-url.";

/** For an admin API that does not answer as one. */
function whereToLook({ adminUrl, homeserver, kind }: InitRequest): string {
  const listener = "the server's own listener, such as http://localhost:8008";
  const advice = adminUrl
    ? `No admin API answers at ${adminUrl}. --admin-url takes ${listener}.`
    : `A proxy probably hides the admin API at ${homeserver}. Add --admin-url with ${listener}.`;
  return `${advice}\nIf the server's kind is not ${kind}, give --kind.`;
}

async function fixFor(error: ServerError, request: InitRequest | undefined): Promise<string | undefined> {
  const { status = 0, errcode, fix } = error;
  if (!request || error instanceof SecretRefused || status === 407 || status >= 500) return fix;
  if (errcode === "M_EXCLUSIVE" || errcode === "M_INVALID_USERNAME") return "Choose another name with --bot-name.";
  if (status === 0) return fix ?? (error.fate === "uncertain" ? DROPPED_BY_PROXY : undefined);
  const redirect = status >= 300 && status < 400 && (await adminRedirect(request.adminUrl ?? request.homeserver));
  if (redirect) return redirect;
  const hidden = errcode === undefined || error.unrecognized;
  return hidden ? whereToLook(request) : fix;
}

/** What went wrong and what to do about it. Undefined for a failure that another `init` would not get past. */
export async function explainFailure(error: unknown, request: InitRequest | undefined): Promise<string | undefined> {
  if (error instanceof ServerError) {
    const fix = await fixFor(error, request);
    return `${error.message} ${fix ?? ""}`.trim();
  }
  if (error instanceof Rejection) return `The homeserver refused: ${error.message}`;
  const explainsItself =
    error instanceof MatrixProblem || error instanceof HomeserverUnreachable || error instanceof Unavailable;
  return explainsItself ? error.message : undefined;
}
