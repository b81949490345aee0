import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { phrase, word } from "../../language/values.js";
import { quoted, verbatim } from "../../render/doc.js";
import { change } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { requireSuited } from "../kit/selection/suitability.js";
import { defineSetting, defineStep } from "../kit/step.js";
import { requireDevice } from "./lookup.js";
import { deviceLine } from "./wording.js";

const MAX_NAME_LENGTH = 100;

interface DeviceKey {
  userId: string;
  deviceId: string;
}

const check = ({ userId }: DeviceKey): string => `device list ${userId}`;

const setName = defineSetting<DeviceKey, string>({
  name: "device.name",
  describe: (name) => `Name: ${verbatim(name)}`,
  doing: "Renaming the device",
  check,
  read: async (server, { userId, deviceId }) => (await requireDevice(server, userId, deviceId)).name ?? "",
  write: (server, { userId, deviceId }, name) => server.use("devices").rename(userId, deviceId, name),
});

export const renameDevice = change({
  name: "device rename",
  summary: "Change a device's name",
  risk: "write",
  effect: "cosmetic",
  needs: ["devices"],
  params: {
    user: argument(userRef, "the account"),
    device: argument(word("DEVICE"), "the device's ID"),
    name: argument(phrase("NAME"), 'the new name; "" removes it'),
  },
  examples: ["device rename bob ABCDEFGHIJ Old laptop"],
  async plan({ server, args: { user, device: deviceId, name }, now }) {
    if ([...name].length > MAX_NAME_LENGTH) throw new Refusal(`A name has at most ${MAX_NAME_LENGTH} characters.`);
    const { id: userId } = await requireAccount(server, user);
    const device = await requireDevice(server, userId, deviceId);
    return {
      verb: "Rename",
      did: "Renamed",
      object: `device ${deviceId} of ${userId}`,
      tail: `to ${quoted(name, MAX_NAME_LENGTH)}`,
      targets: [{ kind: "user", id: userId, server: server.slug, steps: [setName({ userId, deviceId }, name)] }],
      details: () => [deviceLine(device, now)],
    };
  },
});

const addDevice = defineStep<DeviceKey>({
  name: "device.create",
  doing: "Creating the device",
  repeatable: true,
  check,
  run: ({ server }, { userId, deviceId }) => server.use("sessions").create(userId, deviceId),
});

export const createDevice = change({
  name: "device create",
  summary: "Add a device that has no session",
  notes: "For a bridge or another application service that needs a device ID. It gives nobody access.",
  risk: "write",
  effect: "cosmetic",
  needs: ["sessions"],
  params: { user: argument(userRef, "the account"), device: argument(word("DEVICE"), "the new device's ID") },
  examples: ["device create bridge BRIDGE1"],
  async plan({ server, args: { user, device: deviceId } }) {
    const account = await requireAccount(server, user);
    const { id: userId, deactivated } = account;
    requireSuited(account, "bareDevices");
    if (deactivated) throw new Refusal(`${userId} is deactivated.`);
    if ((await server.use("devices").list(userId)).some(({ id }) => id === deviceId)) {
      throw new Refusal(`${userId} already has a device ${shown(deviceId)}.`, `device list ${userId}`);
    }
    return {
      verb: "Create",
      did: "Created",
      object: `device ${deviceId} for ${userId}`,
      targets: [{ kind: "user", id: userId, server: server.slug, steps: [addDevice({ userId, deviceId })] }],
    };
  },
});
