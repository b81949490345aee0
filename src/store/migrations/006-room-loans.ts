export const sql = `
CREATE TABLE room_loans (
  user_id TEXT NOT NULL,
  room_id TEXT NOT NULL,
  server TEXT NOT NULL,
  action_id INTEGER NOT NULL,
  usual_level INTEGER,
  was_joined INTEGER NOT NULL,
  PRIMARY KEY (user_id, room_id)
) STRICT;
`;
