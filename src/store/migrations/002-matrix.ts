export const sql = `
CREATE TABLE inbox (
  seq INTEGER PRIMARY KEY,
  event_id TEXT NOT NULL UNIQUE,
  sealed TEXT
) STRICT;
CREATE INDEX inbox_open ON inbox (seq) WHERE sealed IS NOT NULL;

CREATE TABLE outbox (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  lane TEXT NOT NULL,
  sealed TEXT,
  event_id TEXT
) STRICT;
CREATE INDEX outbox_open ON outbox (id) WHERE sealed IS NOT NULL;
CREATE INDEX outbox_event ON outbox (event_id);
`;
