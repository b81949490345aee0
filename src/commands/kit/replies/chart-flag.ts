import { toggle } from "../../../language/params.js";

/** A query with this flag answers with a `chart`, and a listing has `bars`. */
export const chartFlag = { chart: toggle("send a picture, with the figures in its caption") };
