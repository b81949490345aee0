import type { TLSSocket } from "node:tls";
import { formatTime } from "../../time/zone.js";
import { clip, type Finding } from "./finding.js";

const DAY_MS = 86_400_000;
const RENEW_WITHIN_DAYS = 7;
const NAMES_SHOWN = 4;

export interface Certificate {
  /** The DNS names and IP addresses that it is for. */
  names: string[];
  expiresAt: number;
  /** Node's code for why it is not trusted for the host, if it is not. */
  problem: string | undefined;
}

export function readCertificate(socket: TLSSocket): Certificate {
  const { subjectaltname, subject, valid_to } = socket.getPeerCertificate();
  const alternatives = subjectaltname?.split(", ").map((name) => name.replace(/^(DNS|IP Address):/, ""));
  return {
    names: (alternatives ?? [String(subject?.CN ?? "no name")]).map(clip),
    expiresAt: Date.parse(valid_to) || 0,
    problem: socket.authorized ? undefined : String(socket.authorizationError),
  };
}

export function certificateStep({ names, expiresAt, problem }: Certificate, host: string, now: number): Finding {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "";
  const subject = `The certificate for ${names.slice(0, NAMES_SHOWN).join(", ")}${more}`;
  const date = formatTime(expiresAt, "yyyy-MM-dd");
  const fail = (text: string, fix: string): Finding => ({ name: "certificate", ok: false, text, fix });

  if (expiresAt < now) return fail(`${subject} expired on ${date}.`, "Renew it, and reload the web server.");
  if (problem === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return fail(`${subject} (until ${date}) does not cover ${host}.`, `Serve a certificate that names ${host}.`);
  }
  if (problem) {
    const fix = "Use a certificate from a public authority, and serve its full chain.";
    return fail(`${subject} (until ${date}) is not trusted: ${problem}.`, fix);
  }
  const fix = expiresAt - now < RENEW_WITHIN_DAYS * DAY_MS ? "It expires soon: check that renewal works." : undefined;
  return { name: "certificate", ok: true, text: `${subject} is valid until ${date}.`, fix };
}
