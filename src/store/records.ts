/** The shapes of what is stored, and the one file of `src/store` that commands may import. */

export * from "./records/action.js";
export type * from "./records/audit.js";
export type * from "./records/plan.js";
export type * from "./records/referent.js";
export type * from "./records/routine.js";
export type * from "./records/sample.js";
export type * from "./records/target.js";
