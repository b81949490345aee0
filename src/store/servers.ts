import { randomUUID } from "node:crypto";
import type { Database } from "./database.js";
import type { Sealer } from "./sealer.js";

export interface ServerRow<Kind extends string> {
  slug: string;
  kind: Kind;
  serverName: string;
  /** Where the admin API answers. */
  url: string;
  /** Where the media admin API answers, if not at `url`. */
  mediaUrl: string | null;
  publicUrl: string | null;
  name: string | null;
  notes: string | null;
  brand: string | null;
  status: "draft" | "active" | "disabled";
  /** The account behind the token, once that has been checked. */
  account: string | null;
  createdAt: number;
  /** Differs after every write, by whichever process. */
  revision: string;
}

const SELECT = `SELECT slug, kind, server_name AS serverName, url, media_url AS mediaUrl, public_url AS publicUrl,
  name, notes, brand, status, account, created_at AS createdAt, revision FROM servers`;

/** The servers registered from chat. A row never holds its token, so it is safe to show and to record. */
export class ServerTable<Kind extends string> {
  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  /** Oldest first. */
  all(): ServerRow<Kind>[] {
    return this.db.all(`${SELECT} ORDER BY rowid`);
  }

  get(slug: string): ServerRow<Kind> | undefined {
    return this.db.get(`${SELECT} WHERE slug = ?`, slug);
  }

  /** Inserts or updates. A token outlives no change of a URL that it is sent to. */
  save(row: Omit<ServerRow<Kind>, "revision">): void {
    this.db.run(
      `INSERT INTO servers (slug, kind, server_name, url, media_url, public_url, name, notes, brand, status, account, created_at, revision)
       VALUES (@slug, @kind, @serverName, @url, @mediaUrl, @publicUrl, @name, @notes, @brand, @status, @account, @createdAt, @revision)
       ON CONFLICT (slug) DO UPDATE SET kind = @kind, server_name = @serverName, url = @url, media_url = @mediaUrl, public_url = @publicUrl,
         name = @name, notes = @notes, brand = @brand, status = @status, account = @account, revision = @revision,
         sealed_token = CASE WHEN url = @url AND media_url IS @mediaUrl THEN sealed_token END`,
      { ...row, revision: randomUUID() },
    );
  }

  /** The token, provided that it was given for these URLs. */
  token({ slug, url, mediaUrl }: ServerRow<Kind>): string | undefined {
    const sql = "SELECT sealed_token AS sealed FROM servers WHERE slug = ? AND url = ? AND media_url IS ?";
    const sealed = this.db.get<{ sealed: string | null }>(sql, slug, url, mediaUrl)?.sealed;
    return sealed ? this.sealer.open(sealed) : undefined;
  }

  setToken(slug: string, token: string): void {
    const sql = "UPDATE servers SET sealed_token = ?, revision = ? WHERE slug = ?";
    this.db.run(sql, this.sealer.seal(token), randomUUID(), slug);
  }

  delete(slug: string): void {
    this.db.run("DELETE FROM servers WHERE slug = ?", slug);
  }
}
