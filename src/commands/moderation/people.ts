import { roomRef } from "../../language/ids.js";
import { repeatedFlag, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import type { Account, Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Step } from "../../store/records.js";
import type { Context } from "../kit/context.js";
import { isLocal, requireRoom, userIdOf } from "../kit/lookup.js";
import type { Proposal } from "../kit/proposal.js";
import { type Chosen, proposeEach, type Selection, type Treatment, Unsuited } from "../kit/selection/each.js";
import { introduceUser, selectUsers, type userSelectors } from "../kit/selection/each-user.js";
import { isFiltering } from "../kit/selection/user-filters.js";
import { Itinerary } from "./rooms/itinerary.js";
import { Survey } from "./rooms/survey.js";

/** A user of this server or of another, who then has no account here. */
export interface Person extends Partial<Pick<Account, "displayName" | "admin" | "deactivated">> {
  id: string;
  account?: Account;
}

/** As `selectUsers`, with remote users too. Those are dealt with in the rooms of the chosen server. */
export async function selectPeople(context: Context<Values<typeof userSelectors>>): Promise<Selection<Person>> {
  const { args, server } = context;
  const [only, ...others] = new Set(args.users.map((user) => userIdOf(user, server)));
  const isNamedAlone =
    others.length === 0 && !isFiltering(args) && args.alert === undefined && args.column === undefined;
  if (only && isNamedAlone && !isLocal(only, server) && !(await context.upload())) {
    return { found: [{ thing: { id: only }, server }], skipped: [], bulk: false };
  }
  const { found, skipped, ...rest } = await selectUsers(context);
  const people = found.map(({ thing: account, server }): Chosen<Person> => {
    const { id, displayName, admin, deactivated } = account;
    return { thing: { id, displayName, admin, deactivated, account }, server };
  });
  for (const { id, why } of skipped) {
    if (why === "remote") people.push({ thing: { id }, server: await context.serverFor(domainOf(id)) });
  }
  return { ...rest, found: people, skipped: skipped.filter(({ why }) => why !== "remote") };
}

/** What a target's steps are worked out with. The targets of one plan share the survey. */
export interface Planning {
  survey: Survey;
  itinerary: Itinerary;
}

/** A change to users in rooms. Its prompt names the rooms, and its role follows from the power that it takes. */
export async function proposeInRooms(
  context: Context<unknown>,
  selection: Selection<Person>,
  treatment: Omit<Treatment<Person>, "steps"> & { steps(person: Person, planning: Planning): Promise<Step[]> },
): Promise<Proposal> {
  // One for each target, because the guards may yet leave some out.
  const itineraries = new Map<string, Itinerary>();
  const surveys = new Map<string, Survey>();
  const steps = (person: Person, server: Server): Promise<Step[]> => {
    const survey = surveys.get(server.slug) ?? new Survey(context, server);
    surveys.set(server.slug, survey);
    const itinerary = new Itinerary();
    itineraries.set(person.id, itinerary);
    return treatment.steps(person, { survey, itinerary });
  };
  const overall = async (chosen: readonly Chosen<Person>[]): Promise<Doc> => [
    ...((await treatment.overall?.(chosen)) ?? []),
    ...(await Itinerary.merged(chosen.flatMap(({ thing }) => itineraries.get(thing.id) ?? [])).describe()),
  ];
  const proposal = await proposeEach<Person>(
    "user",
    selection,
    { ...treatment, steps, overall },
    ({ account }, server) =>
      account ? introduceUser(account, server, context.now) : ["A remote user: their own server keeps the account."],
  );
  const targets = proposal.targets.map((target) => ({ ...target, role: itineraries.get(target.id)?.role }));
  return { ...proposal, targets };
}

/** What the commands that act in rooms declare alike. */
export const IN_ROOMS = {
  risk: "destructive",
  role: "moderator",
  publicReason: true,
  needs: ["accounts", "roomModeration"],
} as const;

export const POWER_NOTE = "Where Steward lacks the power, it takes it and gives it back, which needs an admin.";

export const roomsFlag = (help: string) => repeatedFlag(roomRef, `${help}; may be repeated`);

/** The rooms given by `--room`, each once. */
export async function namedRooms({ args, server, steward }: Context<{ room: string[] }>): Promise<Room[]> {
  const rooms = await Promise.all(args.room.map((room) => requireRoom(server, room)));
  if (rooms.some(({ id }) => steward.isOwnRoom(id))) {
    throw new Refusal("Steward does not moderate this admin room, a former one, or its own direct rooms.");
  }
  return [...new Map(rooms.map((room) => [room.id, room])).values()];
}

export const reportedInFlag = repeatedFlag(roomRef, "also in this room, if they were ever in it");

/** The rooms given by `--reported-in`. A report outlives its room and may come from one of Steward's: those are passed over. */
export async function reportedRooms({ args, server, steward }: Context<{ reportedIn?: string[] }>): Promise<string[]> {
  const find = async (typed: string): Promise<string | []> => {
    const room = await (typed.startsWith("!") ? server.use("roomLookup").find(typed) : requireRoom(server, typed));
    return room && !steward.isOwnRoom(room.id) ? room.id : [];
  };
  return (await Promise.all((args.reportedIn ?? []).map(find))).flat();
}

/** For a remote user of whom the server knows nothing, which is most likely a typing mistake. */
export const unknownRemoteUser = (userId: string, { slug }: Server): Unsuited =>
  new Unsuited(
    "in no room here",
    `${userId} is a remote user who has been in no room of ${slug}. Name rooms with --room.`,
  );
