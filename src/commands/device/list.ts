import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { word } from "../../language/values.js";
import { items, quoted, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { moment } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing, query } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";
import { requireDevice } from "./lookup.js";
import { deviceLine } from "./wording.js";

export const listDevices = list({
  name: "device list",
  aliases: ["user devices", "user list-devices"],
  summary: "A user's devices",
  notes: "The most recently seen come first. Their IP addresses are private: see whois.",
  needs: ["devices"],
  params: { user: argument(userRef, "the account") },
  examples: ["device list @bob:example.com"],
  async list({ server, args, now }) {
    const { id } = await requireAccount(server, args.user);
    return listing({
      title: `Devices of ${id}`,
      empty: `${id} has no devices.`,
      rows: fromArray(await server.use("devices").list(id)),
      standsFor: (device) => ({ device: device.id }),
      line: (device) => deviceLine(device, now),
      columns: {
        device_id: (device) => device.id,
        display_name: (device) => device.name,
        last_seen_at: (device) => dateCell(device.lastSeenAt),
        user_agent: (device) => device.userAgent,
        dehydrated: (device) => device.dehydrated,
      },
    });
  },
});

export const showDevice = query({
  name: "device show",
  summary: "One device's details",
  needs: ["devices"],
  params: { user: argument(userRef, "the account"), device: argument(word("DEVICE"), "the device's ID") },
  examples: ["device show bob ABCDEFGHIJ"],
  async run({ server, args, now }) {
    const user = await requireAccount(server, args.user);
    const { id, name, lastSeenAt, userAgent, ip, dehydrated } = await requireDevice(server, user.id, args.device);
    return [
      [strong(id), name && ` ${quoted(name, 100)}`, ` of ${user.id}`],
      items([
        lastSeenAt === undefined ? "Never seen" : `Last seen ${moment(lastSeenAt, now)}`,
        dehydrated && "Dehydrated: it receives keys while the user has no session",
        userAgent && `Client: ${quoted(userAgent, 200)}`,
        ip && ["For its IP address: ", typed(`whois ${user.id}`)],
      ]),
    ];
  },
});
