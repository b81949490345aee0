export const sql = `
CREATE TABLE alerts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  server TEXT NOT NULL,
  fingerprint TEXT NOT NULL,
  message_id INTEGER REFERENCES outbox ON DELETE CASCADE
) STRICT;
CREATE INDEX alerts_message ON alerts (message_id);

CREATE TABLE alert_accounts (
  alert_id INTEGER NOT NULL REFERENCES alerts ON DELETE CASCADE,
  user_id TEXT NOT NULL,
  shown_in INTEGER NOT NULL
) STRICT;
CREATE INDEX alert_accounts_alert ON alert_accounts (alert_id);

ALTER TABLE samples ADD COLUMN active TEXT NOT NULL DEFAULT '[]';
ALTER TABLE samples ADD COLUMN failing INTEGER;
`;
