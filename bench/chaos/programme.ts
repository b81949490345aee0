import type { Arena, Setting } from "./arena.js";
import { failingDisk } from "./disk.js";
import { fullDisk } from "./full-disk.js";
import { kills } from "./kills.js";
import { badNetwork, lookalikeTask, silence } from "./network.js";
import { backlog, rateLimits, synapseRestarts } from "./outages.js";
import { lateApproval, races, unheardCancel } from "./races.js";
import { restoredBackup } from "./restore.js";

/** How much of a scenario the short and the full run play in one installation. With 0 it is left out. */
type Size = [short: number, full: number];

export interface Scenario {
  name: string;
  play(arena: Arena, size: number): Promise<void>;
  size: Size;
  /** It starts the bot itself. */
  startsBot?: boolean;
}

export interface Installation extends Pick<Setting, "name" | "encrypted" | "synapse" | "underMas" | "secondApprover"> {
  scenarios: Scenario[];
}

/** The installations run side by side, and the scenarios of each in order. */
export const PROGRAMME: Installation[] = [
  {
    name: "clear",
    scenarios: [
      { name: "kills", play: kills, size: [6, 100], startsBot: true },
      { name: "network", play: badNetwork, size: [8, 68] },
      { name: "lookalike", play: lookalikeTask, size: [1, 1] },
      { name: "restart", play: synapseRestarts, size: [0, 2] },
      { name: "backlog", play: backlog, size: [60, 500] },
      { name: "races", play: races, size: [3, 24] },
      { name: "disk", play: failingDisk, size: [0, 5] },
      { name: "enospc", play: fullDisk, size: [0, 4] },
      { name: "restore", play: restoredBackup, size: [0, 20] },
    ],
  },
  {
    name: "encrypted",
    encrypted: true,
    scenarios: [
      { name: "kills", play: kills, size: [8, 100], startsBot: true },
      { name: "network", play: badNetwork, size: [8, 68] },
      { name: "restart", play: synapseRestarts, size: [0, 2] },
      { name: "backlog", play: backlog, size: [0, 500] },
      { name: "races", play: races, size: [0, 24] },
      { name: "disk", play: failingDisk, size: [2, 5] },
      { name: "enospc", play: fullDisk, size: [0, 4] },
      { name: "restore", play: restoredBackup, size: [2, 20] },
    ],
  },
  {
    name: "mas",
    underMas: true,
    secondApprover: true,
    scenarios: [
      { name: "kills", play: kills, size: [3, 40], startsBot: true },
      { name: "network", play: badNetwork, size: [6, 51] },
    ],
  },
  {
    name: "limited",
    synapse: { defaultRateLimits: true },
    scenarios: [
      { name: "limits", play: rateLimits, size: [5, 20], startsBot: true },
      { name: "silence", play: silence, size: [0, 1] },
      { name: "unheard", play: unheardCancel, size: [1, 1] },
      { name: "expiry", play: lateApproval, size: [1, 1] },
    ],
  },
];

/** At least `total` kills, shared by three installations, each of which has a full disk and a restore half-way. */
export function killsProgramme(total: number): Installation[] {
  const places = PROGRAMME.filter(({ scenarios }) => scenarios.some(({ play }) => play === kills));
  const half = Math.ceil(total / places.length / 2);
  const round: Scenario = { name: "kills", play: kills, size: [half, half], startsBot: true };
  const scenarios: Scenario[] = [
    round,
    { name: "enospc", play: fullDisk, size: [1, 1] },
    { name: "restore", play: restoredBackup, size: [1, 1] },
    round,
  ];
  return places.map((place) => ({ ...place, scenarios }));
}
