import { createRequire } from "node:module";
import type * as Sdk from "matrix-bot-sdk";

/** To import the SDK, Node would first scan each of its files for the names that it exports. */
const sdk: typeof Sdk = createRequire(import.meta.url)("matrix-bot-sdk");

export const { getRequestFn, LogService, MatrixClient, setRequestFn } = sdk;
