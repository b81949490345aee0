import { Refusal } from "../../language/refusal.js";

/** The command is sound, and nothing calls for it just now. To a routine that is no failure, and no news. */
export class NothingToDo extends Refusal {}
