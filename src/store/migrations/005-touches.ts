export const sql = `
CREATE TABLE touches (
  id INTEGER PRIMARY KEY,
  action_id INTEGER NOT NULL,
  seq INTEGER NOT NULL,
  server TEXT NOT NULL,
  subject TEXT NOT NULL,
  UNIQUE (action_id, seq, subject),
  FOREIGN KEY (action_id, seq) REFERENCES targets ON DELETE CASCADE
) STRICT;
CREATE INDEX touches_subject ON touches (subject, server);
INSERT INTO touches (action_id, seq, server, subject)
  SELECT t.action_id, t.seq, t.server, t.id FROM targets t JOIN actions a ON a.id = t.action_id
  WHERE t.state IN ('done', 'partial', 'unknown') ORDER BY a.started_at, a.id, t.seq;

CREATE TABLE attempts (work TEXT PRIMARY KEY, starts INTEGER NOT NULL) STRICT, WITHOUT ROWID;
`;
