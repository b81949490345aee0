export const sql = `
ALTER TABLE servers ADD COLUMN media_url TEXT;
`;
