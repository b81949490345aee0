export const sql = `
CREATE TABLE servers (
  slug TEXT PRIMARY KEY,
  kind TEXT NOT NULL,
  server_name TEXT NOT NULL UNIQUE,
  url TEXT NOT NULL,
  public_url TEXT,
  name TEXT,
  notes TEXT,
  brand TEXT,
  status TEXT NOT NULL CHECK (status IN ('draft', 'active', 'disabled')),
  sealed_token TEXT,
  account TEXT,
  created_at INTEGER NOT NULL,
  revision TEXT NOT NULL
) STRICT;
`;
