/** A clock that is put right by less than this has misdated nothing that matters. */
export const CLOCK_LEEWAY_MS = 3_600_000;
