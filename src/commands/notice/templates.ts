import { userRef } from "../../language/ids.js";
import { flag } from "../../language/params.js";
import { code, items } from "../../render/doc.js";
import { consentLinks } from "../consent/link.js";
import { query } from "../kit/command.js";
import { isLocal, requireAccount } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";
import { brandNote, compose, folderFor, letterParams, templateParams } from "./compose.js";
import { recipientOf } from "./delivery.js";
import { refusingProblems } from "./letter.js";

export const previewNotice = query({
  name: "notice preview",
  summary: "Show a notice without sending it",
  notes: "A consent link is shown as [hidden].",
  needs: ["accounts", "notices"],
  params: { ...letterParams, user: flag(userRef, "as this user would get it, not you", { aliases: ["to"] }) },
  examples: [
    "notice preview --template welcome --user bob",
    "notice preview --template maintenance --var when=tonight",
  ],
  async run(context) {
    const { server, requester, now } = context;
    let { args } = context;
    // As in `notice send bob --template welcome`.
    if (args.template !== undefined && !args.user && args.text && !/\s/.test(args.text)) {
      args = { ...args, text: undefined, user: userRef.parse(args.text, now) };
    }
    const own = !args.user && isLocal(requester, server) ? await server.use("accounts").find(requester) : undefined;
    const account = args.user ? await requireAccount(server, args.user) : own;
    const recipient = account ? recipientOf(account) : { userId: `@user:${server.serverName}`, displayName: "User" };
    const { preview, linked } = await compose({ ...context, args }, server, [recipient]);
    if (linked) await consentLinks(context, server);
    return [...preview, "Nothing was sent."];
  },
});

export const listTemplates = query({
  name: "notice templates",
  summary: "List the notice templates",
  needs: ["notices"],
  params: { brand: templateParams.brand },
  examples: ["notice templates", "notice templates --brand acme"],
  run: (context) =>
    refusingProblems(() => {
      const folder = folderFor(context, context.server, context.args.brand);
      const templates = folder.templates();
      const brands = folder.brands();
      if (templates.length === 0) {
        const { defaultBrand } = context.settings.templates;
        return [`There are no templates. Add them as ${defaultBrand}/NAME.j2 under templates.rootDirectory.`];
      }
      return [
        brandNote(folder, context.args.brand),
        "Templates",
        items(templates.map(({ name, brand }) => [code(name), brands.length > 1 && ` from ${brand}`])),
        brands.length > 1 && `Brands: ${brands.join(", ")}`,
        ["To see one: ", typed("notice preview --template NAME")],
      ];
    }),
});
