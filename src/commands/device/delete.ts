import pMap from "p-map";
import { userRef } from "../../language/ids.js";
import { argument, manyArguments, requiredFlag, toggle } from "../../language/params.js";
import { pastTime } from "../../language/time/times.js";
import { word } from "../../language/values.js";
import { count, date, moment } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Account } from "../../servers/contracts.js";
import type { Device } from "../../servers/synapse/users/devices.js";
import { change } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { proposeEach } from "../kit/selection/each.js";
import { introduceUser, selectUsers, userSelectors } from "../kit/selection/each-user.js";
import { defineStep } from "../kit/step.js";
import { logoutCaution } from "../user/restraints/loopholes.js";
import { pickDevice } from "./lookup.js";
import { KEYS_LOST, loggingOut } from "./wording.js";

const removeDevices = defineStep<{ userId: string; deviceIds: string[]; unseenSince?: number }>({
  name: "device.delete",
  aspect: "sessions",
  doing: "Deleting devices",
  repeatable: true,
  check: ({ userId }) => `device list ${userId}`,
  async run({ server }, { userId, deviceIds, unseenSince }) {
    if (unseenSince === undefined) return server.use("sessions").end(userId, deviceIds);
    const inUse = (await server.use("devices").list(userId)).filter(({ lastSeenAt = 0 }) => lastSeenAt >= unseenSince);
    const idle = deviceIds.filter((deviceId) => !inUse.some(({ id }) => id === deviceId));
    if (idle.length > 0) await server.use("sessions").end(userId, idle);
    const spared = deviceIds.length - idle.length;
    return {
      note: `${count(idle.length, "device")} deleted${spared > 0 ? `; ${spared} kept, being in use again` : ""}.`,
    };
  },
});

export const deleteDevices = change({
  name: "device delete",
  aliases: ["device remove"],
  summary: "Log devices out and remove them",
  risk: "destructive",
  needs: ["sessions"],
  params: { user: argument(userRef, "the account"), devices: manyArguments(word("DEVICE"), "one or more device IDs") },
  examples: ["device delete bob ABCDEFGHIJ KLMNOPQRST"],
  async plan({ server, args, now }) {
    const account = await requireAccount(server, args.user);
    const userId = account.id;
    const all = await server.use("devices").list(userId);
    const deviceIds = [...new Set(args.devices)];
    const devices = deviceIds.map((id) => pickDevice(all, userId, id));
    return {
      verb: "Delete",
      did: "Deleted",
      object: `${count(devices.length, "device")} of ${userId}`,
      targets: [{ kind: "user", id: userId, server: server.slug, steps: [removeDevices({ userId, deviceIds })] }],
      details: async () => [
        ...loggingOut(devices, now),
        devices.length === all.length && "No other device is left.",
        await logoutCaution(account, server),
      ],
      warning: KEYS_LOST,
    };
  },
});

export const pruneDevices = change({
  name: "device prune",
  aliases: ["user prune-devices"],
  summary: "Delete devices that have long been idle",
  notes: "A dehydrated device is always kept, and so is one that is used again before the plan runs.",
  housekeeping: true,
  risk: "destructive",
  needs: ["accounts", "sessions"],
  params: {
    olderThan: requiredFlag(pastTime, "last seen before then"),
    neverSeen: toggle("also devices that were never seen, which may be new"),
    ...userSelectors,
  },
  examples: ["device prune bob --older-than 90d", "device prune --match * --older-than 1y --never-seen"],
  async plan(context) {
    const { args, now } = context;
    const isIdle = ({ lastSeenAt, dehydrated }: Device): boolean =>
      !dehydrated && (lastSeenAt === undefined ? args.neverSeen : lastSeenAt < args.olderThan);
    const selection = await selectUsers(context);
    const found = await pMap(
      selection.found,
      async ({ thing, server }) => {
        const idle = (await server.use("devices").list(thing.id)).filter(isIdle);
        return { thing: { ...thing, idle }, server };
      },
      LOOKUPS,
    );
    return proposeEach<Account & { idle: Device[] }>(
      "user",
      { ...selection, found },
      {
        verb: "Prune the devices of",
        did: "Pruned the devices of",
        about: [`Last seen before ${moment(args.olderThan, now)}${args.neverSeen ? ", or never" : ""}`],
        details: ({ idle }) => loggingOut(idle, now),
        warning: KEYS_LOST,
        skip: ({ idle }) => idle.length === 0 && `no device was last seen before ${date(args.olderThan)}`,
        steps: ({ id: userId, idle }) => [
          removeDevices({ userId, deviceIds: idle.map(({ id }) => id), unseenSince: args.olderThan }),
        ],
      },
      (account, server) => introduceUser(account, server, now),
    );
  },
});
