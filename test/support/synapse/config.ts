import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeBridge } from "./bridge.js";

export interface Settings {
  /** Default: example.test. */
  serverName?: string;
  /** Accounts expire after 30 days. */
  accountValidity?: boolean;
  /** Ordinary users can send nothing until they accept version 1 of the terms. */
  blockWithoutConsent?: boolean;
  /** Keep Synapse's own rate limits, which are otherwise lifted. */
  defaultRateLimits?: boolean;
  /** Keep Synapse's 2-minute cache of `/sync` answers, which is otherwise off. */
  syncCache?: boolean;
  /** How long a refreshable access token lasts, such as "3s". */
  accessTokenLifetime?: string;
  /** An application service owns the users named `bridge_…`, and guests may register. */
  livedIn?: boolean;
  /** Beside the one for clients. */
  listeners?: object[];
  /** Top-level keys of homeserver.yaml. Each replaces the launcher's; `undefined` removes it. */
  config?: Record<string, unknown>;
}

const FAST = { per_second: 10_000, burst_count: 10_000 };

const LIFTED_LIMITS = {
  rc_message: FAST,
  rc_registration: FAST,
  rc_registration_token_validity: FAST,
  rc_login: { address: FAST, account: FAST, failed_attempts: FAST },
  rc_joins: { local: FAST, remote: FAST },
  rc_joins_per_room: FAST,
  rc_invites: { per_room: FAST, per_user: FAST, per_issuer: FAST },
  rc_room_creation: FAST,
  rc_reports: FAST,
  rc_media_create: FAST,
  rc_user_directory: FAST,
  rc_key_requests: FAST,
};

const NO_OUTBOUND_TRAFFIC = {
  report_stats: false,
  trusted_key_servers: [],
  federation_domain_whitelist: [],
  ip_range_blacklist: ["0.0.0.0/0", "::/0"],
  push: { enabled: false },
};

const LOGGING = {
  version: 1,
  handlers: { console: { class: "logging.StreamHandler" } },
  root: { level: "WARNING", handlers: ["console"] },
  disable_existing_loggers: false,
};

function secret(): string {
  return randomBytes(24).toString("hex");
}

/** Writes homeserver.yaml and the files that it names into `folder`, and returns its content. */
export function writeConfig(folder: string, port: number, database: object, settings: Settings) {
  mkdirSync(join(folder, "consent", "en"), { recursive: true });
  writeFileSync(join(folder, "consent", "en", "1.html"), "Terms, version {{ version }}");
  writeFileSync(join(folder, "consent", "en", "success.html"), "Accepted");
  writeFileSync(join(folder, "logging.yaml"), JSON.stringify(LOGGING));
  writeFileSync(join(folder, "signing.key"), `ed25519 a_test ${randomBytes(32).toString("base64").slice(0, 43)}\n`);
  const underMas = settings.config?.matrix_authentication_service !== undefined;
  const config = {
    server_name: settings.serverName ?? "example.test",
    public_baseurl: `http://127.0.0.1:${port}/`,
    listeners: [
      {
        port,
        type: "http",
        bind_addresses: ["127.0.0.1"],
        resources: [{ names: underMas ? ["client"] : ["client", "consent"] }],
      },
      ...(settings.listeners ?? []),
    ],
    database,
    log_config: "logging.yaml",
    media_store_path: "media",
    signing_key_path: "signing.key",
    registration_shared_secret: secret(),
    macaroon_secret_key: secret(),
    form_secret: secret(),
    bcrypt_rounds: 4,
    presence: { enabled: false },
    background_updates: { sleep_enabled: false },
    caches: settings.syncCache ? undefined : { sync_response_cache_duration: 0 },
    enable_registration: true,
    registration_requires_token: true,
    room_list_publication_rules: [{ action: "allow" }],
    server_notices: { system_mxid_localpart: "notices", auto_join: true },
    user_consent: {
      template_dir: "consent",
      version: 1,
      block_events_error: settings.blockWithoutConsent ? "Accept the terms first: %(consent_uri)s" : undefined,
    },
    account_validity: settings.accountValidity ? { enabled: true, period: "30d" } : undefined,
    refreshable_access_token_lifetime: settings.accessTokenLifetime,
    app_service_config_files: settings.livedIn ? [writeBridge(folder)] : undefined,
    allow_guest_access: settings.livedIn,
    ...NO_OUTBOUND_TRAFFIC,
    ...(settings.defaultRateLimits ? {} : LIFTED_LIMITS),
    ...settings.config,
  };
  writeFileSync(join(folder, "homeserver.yaml"), JSON.stringify(config, null, 2));
  return config;
}
