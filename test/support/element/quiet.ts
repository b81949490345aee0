import { logger } from "matrix-js-sdk/lib/logger.js";

const ENGINE_LINE = /^\s*(TRACE|DEBUG|INFO|WARN|ERROR) \w+(::\w+)*:/;
let silenced = false;

/** matrix-js-sdk and its engine log every step to the console, and offer no setting against that. */
export function silenceSdk(): void {
  if (silenced || process.env.ELEMENT_LOG) return;
  silenced = true;
  // Loggers made later inherit this factory from their parent.
  const root = logger as unknown as { methodFactory: unknown; rebuild(): void };
  root.methodFactory = () => () => {};
  root.rebuild();
  for (const level of ["debug", "info", "warn", "error"] as const) {
    const write = console[level];
    console[level] = (...parts: unknown[]) => {
      if (!ENGINE_LINE.test(String(parts[0]))) write(...parts);
    };
  }
}
