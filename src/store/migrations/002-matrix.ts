export const sql = `
CREATE TABLE inbox (
  seq INTEGER PRIMARY KEY,
  event_id TEXT NOT NULL UNIQUE,
  fingerprint TEXT UNIQUE,
  sealed TEXT
) STRICT;
CREATE INDEX inbox_open ON inbox (seq) WHERE sealed IS NOT NULL;

CREATE TABLE outbox (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  lane TEXT NOT NULL,
  transaction_id TEXT NOT NULL UNIQUE,
  sealed TEXT,
  edits INTEGER,
  reacts_to INTEGER,
  fallbacks INTEGER NOT NULL DEFAULT 0,
  room_id TEXT,
  event_id TEXT
) STRICT;
CREATE INDEX outbox_open ON outbox (id) WHERE sealed IS NOT NULL;
CREATE INDEX outbox_event ON outbox (event_id);

CREATE TABLE undecrypted (
  seq INTEGER PRIMARY KEY,
  event_id TEXT NOT NULL UNIQUE,
  room_id TEXT NOT NULL,
  sender TEXT NOT NULL,
  received_at INTEGER NOT NULL,
  reported INTEGER NOT NULL DEFAULT 0,
  event TEXT NOT NULL
) STRICT;

CREATE TABLE key_records (
  shelf TEXT NOT NULL,
  key TEXT NOT NULL,
  value BLOB NOT NULL,
  PRIMARY KEY (shelf, key)
) STRICT;
`;
