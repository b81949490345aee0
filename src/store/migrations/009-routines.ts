export const sql = `
CREATE TABLE routines (
  id INTEGER PRIMARY KEY REFERENCES actions,
  creator TEXT NOT NULL,
  terms TEXT NOT NULL,
  approval INTEGER NOT NULL REFERENCES actions,
  state TEXT NOT NULL CHECK (state IN ('active', 'paused', 'removed')),
  why TEXT,
  next_at INTEGER NOT NULL,
  failures INTEGER NOT NULL DEFAULT 0
) STRICT;

ALTER TABLE actions ADD COLUMN routine INTEGER;
CREATE INDEX actions_routine ON actions (routine, id) WHERE routine IS NOT NULL;
`;
