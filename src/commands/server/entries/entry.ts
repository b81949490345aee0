/** What the commands that change the registry share. */
import { argument } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { type Doc, items } from "../../../render/doc.js";
import { type Address, type Entry, MAIN } from "../../../servers/fleet/roster.js";
import type { Step } from "../../../store/records.js";
import type { Context } from "../../kit/context.js";
import type { Proposal } from "../../kit/proposal.js";
import type { StepContext } from "../../kit/step.js";
import { slug } from "../values.js";

export const registryChange = {
  risk: "destructive",
  local: true,
  params: { slug: argument(slug, "the server") },
} as const;

/** A step's hold on its server: it runs only if the slug still means what the approvers saw. */
export interface BoundEntry {
  slug: string;
  address: Address;
}

export const describeAddress = ({ serverName, kind, url }: Address): Doc => [
  items([`${serverName} · ${kind} · ${url}`]),
];

export function refuseOpenToken({ steward }: Context<unknown>, slug: string): void {
  if (steward.vitals().encrypted) return;
  throw new Refusal(
    `This room is not encrypted, so no token is taken here. Revoke that one. A token goes in on Steward's host: matrix-steward server set-token ${slug}`,
  );
}

/** The entry that a command is to change, if the requester may. */
export function entryFor({ servers, requireRole }: Context<unknown>, slug: string): Entry {
  const entry = servers.roster.require(slug);
  requireRole(MAIN);
  requireRole(slug);
  return entry;
}

/** The registry is Steward's own, so a change to it takes the role both on `main` and on the server concerned. */
export function onEntry(slug: string, step: Step): Pick<Proposal, "object" | "targets" | "governs"> {
  return {
    object: `server ${slug}`,
    governs: [slug],
    targets: [{ kind: "other", id: slug, server: MAIN, steps: [step] }],
  };
}

/** Stores a change together with its audit event, and not a second time after a crash. */
export function commit({ servers, key, record }: StepContext, slug: string, event: string, change: () => object): void {
  servers.roster.once(slug, key, () => record(event, { slug, ...change() }));
}

export const showCommand = ({ slug }: { slug: string }): string => `server show ${slug}`;
