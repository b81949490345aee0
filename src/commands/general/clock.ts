import { span } from "../../render/units.js";
import type { Check } from "../../servers/checks/check.js";
import { clockLead } from "../../servers/checks/clock.js";
import type { Server } from "../../servers/server.js";

/** Selections such as `--created-since 2h` compare the bot's time with the server's. Undefined if that is unknown. */
export async function checkClock({ slug, http }: Server): Promise<Check | undefined> {
  const lead = await clockLead(http.baseUrl);
  if (lead === undefined) return undefined;
  if (lead === 0) return { ok: true, text: `The clock agrees with ${slug}'s` };
  return {
    ok: false,
    text: `Steward's clock is ${span(Math.abs(lead))} ${lead > 0 ? "ahead of" : "behind"} ${slug}'s`,
    fix: "Turn on time synchronization (NTP) on both machines. Until then, --created-since, --before and --at are off.",
  };
}
