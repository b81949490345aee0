import { renameSync, writeFileSync } from "node:fs";
import { MAS_SECRET_FILE } from "./mas.js";
import type { InitRequest } from "./request.js";

/** Whole or not at all, and readable by its owner alone. */
export function writePrivate(file: string, text: string): void {
  writeFileSync(`${file}.new`, text, { mode: 0o600, flush: true });
  renameSync(`${file}.new`, file);
}

export function configText(
  request: InitRequest,
  made: { userId: string; roomId: string; hasPassword: boolean },
): string {
  const quote = JSON.stringify;
  const mas = request.mas?.credentials;
  const masLines = mas && [
    "# Steward's client in Matrix Authentication Service. Its secret opens every account.",
    "mas:",
    `  url: ${quote(mas.url)}`,
    `  clientId: ${quote(mas.clientId)}`,
    `  secretFile: ./data/${MAS_SECRET_FILE}`,
    "",
  ];
  const lines = [
    "# Steward's config. Relative paths start at this file. Every key is described in config/steward.example.yaml.",
    `homeserver: ${quote(request.homeserver)}`,
    request.adminUrl !== undefined && `adminUrl: ${quote(request.adminUrl)}`,
    request.kind !== "synapse" && `kind: ${request.kind}`,
    request.useProxy && "useProxy: true",
    `adminRoom: ${quote(made.roomId)}`,
    "",
    "# The database and the bot's keys. Keep it private, and back it up.",
    "dataDir: ./data",
    "accessTokenFile: ./data/token",
    made.hasPassword && "# If that token is ever revoked, put this in its place:",
    made.hasPassword && `# login: { user: ${quote(made.userId)}, passwordFile: ./data/password }`,
    "",
    ...(masLines ?? []),
    "# Who may give commands: viewer, moderator or admin. They must also be in the admin room.",
    "operators:",
    ...request.operators.map((id) => `  ${quote(id)}: admin`),
    "",
    "# What a destructive command needs before it runs.",
    "approvals: { required: 1, allowSelf: true, expiresAfter: 10m }",
    "",
    "# A plan with more targets than this needs an admin.",
    "limits: { moderatorTargets: 100 }",
  ];
  return `${lines.filter((line) => line !== false).join("\n")}\n`;
}
