export const sql = `
CREATE TABLE cards (
  message_id INTEGER PRIMARY KEY REFERENCES outbox (id) ON DELETE CASCADE,
  sealed TEXT NOT NULL
) STRICT;

CREATE TABLE card_pages (
  message_id INTEGER NOT NULL REFERENCES cards (message_id) ON DELETE CASCADE,
  shown_in INTEGER NOT NULL,
  queued_at INTEGER NOT NULL,
  turned_by TEXT NOT NULL,
  sealed TEXT NOT NULL,
  PRIMARY KEY (message_id, shown_in)
) STRICT;

CREATE TABLE card_targets (
  message_id INTEGER NOT NULL REFERENCES cards (message_id) ON DELETE CASCADE,
  server TEXT NOT NULL,
  id TEXT NOT NULL,
  closes INTEGER NOT NULL,
  PRIMARY KEY (message_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX card_targets_id ON card_targets (server, id);

ALTER TABLE outbox ADD COLUMN arrived_at INTEGER;
ALTER TABLE outbox ADD COLUMN reaction TEXT;
UPDATE outbox SET reaction = '' WHERE reacts_to IS NOT NULL;
CREATE INDEX outbox_reactions ON outbox (reacts_to) WHERE reaction IS NOT NULL;

ALTER TABLE actions ADD COLUMN awaited_since INTEGER;
ALTER TABLE actions ADD COLUMN resolved TEXT;
`;
