import { code, strong } from "../../render/doc.js";
import { age, date } from "../../render/units.js";
import { query } from "../kit/command.js";
import { serverArgument } from "./values.js";

export const uptime = query({
  name: "server uptime",
  aliases: ["uptime"],
  summary: "How long the server has run, and which build",
  needs: ["uptime"],
  params: { slug: serverArgument },
  examples: ["server uptime", "server uptime eu"],
  async run({ server, now }) {
    const { startedAt, build } = await server.use("uptime").read();
    return [
      [strong(server.slug), ` has been up for ${age(Math.max(0, now - startedAt))}, since ${date(startedAt)}.`],
      [`${server.product} `, code(build)],
    ];
  },
});
