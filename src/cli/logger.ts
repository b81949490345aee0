import { type Logger, pino } from "pino";
import { maskSecrets } from "../servers/calls/masking.js";

/** If the output is a file on a full disk, lines wait in memory rather than ending the bot. */
const standardOutput = (): pino.DestinationStream =>
  pino.destination({ sync: true, maxLength: 1 << 20 }).on("error", () => {});

function masked({ err, ...fields }: Record<string, unknown>): Record<string, unknown> {
  if (err !== undefined) fields.err = err instanceof Error ? pino.stdSerializers.err(err) : err;
  return maskSecrets(fields) as Record<string, unknown>;
}

/** JSON lines on standard output. Whatever a field's name marks as secret is hidden, at any depth. */
export function createLogger(level: string, destination: pino.DestinationStream = standardOutput()): Logger {
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: (error: unknown) => error },
      formatters: {
        level: (label) => ({ level: label }),
        log: masked,
      },
    },
    destination,
  );
}
