/** What a picture shows, as plain data. Every string in it is text. */

/** Bytes are labelled as sizes, and anything else as whole numbers. */
export type Scale = "bytes" | "count";

export interface Ranking {
  type: "ranking";
  title: string;
  /** What the axis measures: `State events`. */
  unit: string;
  scale: Scale;
  /** The number of the first bar. */
  firstRank: number;
  /** `id` is drawn in place of a label of which nothing can be. */
  bars: { label: string; id?: string; value: number }[];
}

export interface Series {
  /** With its unit: `Sign-ups per week`. */
  title: string;
  /** Each is a column that covers so many days. Without this, they are joined by a line. */
  columnDays?: number;
  /** `day` is `2026-03-04`; for a column, its last. */
  points: { day: string; value: number }[];
}

export interface Timeline {
  type: "timeline";
  title: string;
  from: string;
  to: string;
  series: Series[];
}

export type Chart = Ranking | Timeline;

export interface Drawing {
  svg: string;
  width: number;
  height: number;
}
