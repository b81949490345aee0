export const sql = `
CREATE TABLE own_rooms (room_id TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO own_rooms
  SELECT room_id FROM actions
  UNION SELECT room_id FROM outbox WHERE room_id IS NOT NULL
  UNION SELECT value ->> 'roomId' FROM settings WHERE key = 'matrix.position'
  UNION SELECT value ->> '$' FROM settings WHERE key LIKE 'matrix.direct.%' AND value <> '"!"';

CREATE TABLE fingerprints (fingerprint TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

ALTER TABLE inbox ADD COLUMN sent_at INTEGER NOT NULL DEFAULT 0;
UPDATE inbox SET sent_at = unixepoch() * 1000;
CREATE INDEX inbox_age ON inbox (sent_at);

ALTER TABLE outbox ADD COLUMN original TEXT;
ALTER TABLE outbox ADD COLUMN queued_at INTEGER NOT NULL DEFAULT 0;
UPDATE outbox SET queued_at = unixepoch() * 1000;
CREATE INDEX outbox_age ON outbox (queued_at);
`;
