import { ConfigError } from "../config/problems.js";
import { HomeserverUnreachable, MatrixProblem, Rejection } from "../matrix/requests/problems.js";
import { BadProxy } from "../network/proxy.js";
import { ServerError, Unavailable } from "../servers/errors.js";
import { isStorageFault, StoreError } from "../store/database.js";

const SELF_EXPLAINING = [ConfigError, BadProxy, StoreError, MatrixProblem, Unavailable];

/** What to tell whoever runs the CLI; undefined for a bug, which deserves its stack trace. */
export function describeProblem(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  if (SELF_EXPLAINING.some((kind) => error instanceof kind)) return error.message;
  if (error instanceof ServerError) return [error.message, error.fix].filter(Boolean).join(" ");
  if (error instanceof HomeserverUnreachable)
    return `${error.message} Check homeserver in the config, and that the server is running.`;
  if (error instanceof Rejection) return `The homeserver refused: ${error.message}`;
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (code === "SQLITE_NOTADB" || code === "SQLITE_CORRUPT")
    return `The database is damaged (${error.message}). Restore a backup.`;
  if (isStorageFault(error) || (syscall && syscall !== "connect")) {
    return `${error.message}. Check that the folder exists, that this user may write to it, and that the disk has room.`;
  }
  return undefined;
}
