import type { Doc } from "../../../render/doc.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { type Chosen, cautionsOn } from "../../kit/selection/each.js";
import { operatorsCopies, warnOfCopies } from "../../media/quarantine/copies.js";
import { fateOfUploads } from "../../media/removal/uploads.js";
import { closingCaution } from "../../user/lifecycle/deactivate.js";
import type { Person } from "../people.js";
import type { GivenRooms } from "../sanctions.js";
import type { Extras } from "./steps.js";

const accountsAmong = (chosen: readonly Chosen<Person>[]): Chosen<Account>[] =>
  chosen.flatMap(({ thing: { account }, server }) => (account ? { thing: account, server } : []));

export async function outline(chosen: readonly Chosen<Person>[], args: Extras, { reported }: GivenRooms): Promise<Doc> {
  const local = accountsAmong(chosen);
  const mixed = local.length > 0 && local.length < chosen.length;
  const files = args.deleteMedia ? "deletes" : "quarantines";
  const rooms = reported.length > 0 ? "public rooms and where they were reported" : "public rooms";
  const lacks = await Promise.all(
    [...new Set(chosen.map(({ server }) => server))].map((server) => server.lacks("mediaQuarantine")),
  );
  return [
    local.length > 0 &&
      `${mixed ? "Local users: locks" : "Locks"} the account, redacts its posts in every room, ${files} its media, then deactivates it.`,
    local.length < chosen.length &&
      `${mixed ? "Remote users: bans" : "Bans"} them from ${rooms}, quarantines the files of their server that they were first to post, and redacts their posts.`,
    !lacks.every(Boolean) && "Identical files stop too, whoever uploaded them.",
    local.length < chosen.length &&
      (args.erase || args.deleteMedia) &&
      "Only its own server can erase a remote account or delete its files.",
    ...lacks.map((lack) => lack && `❗ Their files stay: quarantine ${lack}`),
    ...(local.length > 0 ? [...(await cautionsOn(closingCaution)(local)), await fateOfUploads(local, args)] : []),
  ];
}

export async function copiesStopped(chosen: readonly Chosen<Person>[], operators: readonly string[]): Promise<Doc> {
  const local = accountsAmong(chosen);
  const onServer = (server: Server) => {
    const users = local
      .filter((one) => one.server === server)
      .map(({ thing }) => ({ kind: "user", id: thing.id }) as const);
    return operatorsCopies(server, operators, users);
  };
  const copies = await Promise.all([...new Set(local.map(({ server }) => server))].map(onServer));
  return warnOfCopies(copies.flat());
}
