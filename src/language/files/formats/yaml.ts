import { FAILSAFE_SCHEMA, loadAll, mergeTag, nullCoreTag, YAMLException } from "js-yaml";
import { Refusal } from "../../refusal.js";
import { Allowance, MAX_DEPTH, tooDeep } from "../table.js";

/** Every value stays text, so that `007` and `no` arrive as written. */
const schema = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag);

/** Text that is not YAML, which another reader may yet understand. */
export class NotYaml extends Refusal {}

/** The documents of a file. Aliases stay shared here, and count in full when they are made into tables. */
export function readYaml(text: string): unknown[] {
  const allowance = new Allowance();
  for (const _ of text.matchAll(/[\n,[{]|[-?:] /g)) allowance.spend(1);
  try {
    return loadAll(text, { schema, maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (error.reason.includes("maxDepth")) throw tooDeep();
    // The parser's own message may quote a password.
    const line = (error.mark?.line ?? 0) + 1;
    throw new NotYaml(`Line ${line} is not valid YAML. Check its indent, and put IDs in quotes: "@bob:example.com".`);
  }
}
