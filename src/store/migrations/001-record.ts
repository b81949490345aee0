export const sql = `
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

CREATE TABLE actions (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  event_id TEXT UNIQUE,
  room_id TEXT NOT NULL,
  reply_to TEXT,
  thread TEXT,
  requester TEXT NOT NULL,
  command TEXT NOT NULL,
  text TEXT NOT NULL,
  server TEXT,
  state TEXT NOT NULL,
  request TEXT,
  plan TEXT,
  created_at INTEGER NOT NULL,
  due_at INTEGER,
  started_at INTEGER,
  run_order INTEGER,
  finished_at INTEGER,
  message_id INTEGER,
  progress_id INTEGER,
  page INTEGER,
  hid_command INTEGER NOT NULL DEFAULT 0,
  is_job INTEGER NOT NULL DEFAULT 0,
  stopped_by TEXT
) STRICT;
CREATE INDEX actions_open ON actions (state, due_at) WHERE finished_at IS NULL;
CREATE INDEX actions_message ON actions (message_id) WHERE message_id IS NOT NULL;
CREATE INDEX actions_jobs ON actions (id) WHERE is_job = 1;

CREATE TABLE votes (
  event_id TEXT PRIMARY KEY,
  action_id INTEGER NOT NULL REFERENCES actions,
  voter TEXT NOT NULL
) STRICT;
CREATE INDEX votes_action ON votes (action_id);

CREATE TABLE targets (
  action_id INTEGER NOT NULL REFERENCES actions,
  seq INTEGER NOT NULL,
  server TEXT NOT NULL,
  kind TEXT NOT NULL,
  id TEXT NOT NULL,
  state TEXT NOT NULL DEFAULT 'waiting',
  work TEXT NOT NULL,
  secrets TEXT,
  checkpoints TEXT NOT NULL DEFAULT '[]',
  note TEXT,
  PRIMARY KEY (action_id, seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX targets_waiting ON targets (server, id) WHERE state = 'waiting';

CREATE TABLE audit (
  seq INTEGER PRIMARY KEY,
  at INTEGER NOT NULL,
  action INTEGER,
  event TEXT NOT NULL,
  actor TEXT NOT NULL,
  command TEXT,
  server TEXT,
  target TEXT,
  status TEXT,
  detail TEXT NOT NULL,
  hash TEXT NOT NULL
) STRICT;
CREATE INDEX audit_action ON audit (action);
CREATE INDEX audit_finished ON audit (seq, at) WHERE event = 'finished';
CREATE INDEX audit_time ON audit (at) WHERE event = 'finished';
CREATE INDEX audit_actor ON audit (actor, seq, status, command) WHERE event = 'finished';
CREATE INDEX audit_command ON audit (command, seq, status) WHERE event = 'finished';
CREATE INDEX audit_status ON audit (status, seq) WHERE event = 'finished';
CREATE INDEX audit_target ON audit (target, seq) WHERE event IN ('finished', 'target');
CREATE INDEX audit_gaps ON audit (seq) WHERE event IN ('restored', 'mismatch');
CREATE TRIGGER audit_no_update BEFORE UPDATE ON audit BEGIN SELECT RAISE(ABORT, 'the audit record is append-only'); END;
CREATE TRIGGER audit_no_delete BEFORE DELETE ON audit BEGIN SELECT RAISE(ABORT, 'the audit record is append-only'); END;

CREATE TABLE shortcuts (
  message_id INTEGER NOT NULL,
  key TEXT NOT NULL,
  command TEXT NOT NULL,
  PRIMARY KEY (message_id, key)
) STRICT, WITHOUT ROWID;

CREATE TABLE samples (
  server TEXT NOT NULL,
  day TEXT NOT NULL,
  users INTEGER NOT NULL,
  rooms INTEGER,
  PRIMARY KEY (server, day)
) STRICT, WITHOUT ROWID;
`;
