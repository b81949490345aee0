# Steward's config. `matrix-steward init` writes the essential keys; this file shows all of them.
# Commented-out values are the defaults, unless they are marked as examples.
# Relative paths start at this file, and ~/ at your home. Quote IDs: YAML reads a bare @, !, # or * as markup.

# Where clients reach the homeserver.
homeserver: https://matrix.example.com

# Where Steward reaches the admin API, if a proxy hides it at the address above. An example:
# adminUrl: http://synapse:8008

# Where Steward reaches the media worker, if Synapse has enable_media_repo: false. An example:
# mediaAdminUrl: http://synapse-media:8085

# true sends every call to a homeserver through HTTPS_PROXY or HTTP_PROXY, unless NO_PROXY exempts it.
# useProxy: false

# synapse or hammerhead.
# kind: synapse

# The bot's login: exactly one of accessTokenFile, accessToken and login.
# STEWARD_ACCESS_TOKEN in the environment stands in for either of the first two.
accessTokenFile: ./data/token

# In place of a token, a password; Steward then uses refresh tokens. `password`, or STEWARD_PASSWORD in the
# environment, can stand in for passwordFile. An example:
# login:
#   user: steward
#   passwordFile: ./data/password

# Where Matrix Authentication Service owns the accounts: Steward's client there, and the address of MAS's admin API.
# STEWARD_MAS_SECRET in the environment can stand in for secretFile. See docs/mas.md. An example:
# mas:
#   url: http://127.0.0.1:8082
#   clientId: 01J000000000000000000STWRD
#   secretFile: ./data/mas-secret

# The only room in which commands count, by ID or alias.
adminRoom: "!abc:example.com"

# Holds steward.db, and seal.key unless STEWARD_SEAL_KEY (64 hex digits) is in the environment.
# dataDir: ./data

# The zone in which times are typed and shown: UTC, or a place such as Europe/Berlin.
# timezone: UTC

# viewer reads; moderator also locks, suspends, quarantines and creates accounts; admin does everything.
operators:
  "@alice:example.com": admin
  "@bob:example.com": moderator
  # A role can differ by server, and can be none.
  "@carol:example.com": { role: viewer, servers: { staging: admin } }

# approvals:
#   required: 1 # people who must approve a destructive plan
#   allowSelf: true # whether the requester counts as one of them
#   expiresAfter: 10m # also how long a command may wait while the bot is down
#   byReaction: true # false demands `!admin approve N`, which is encrypted in an encrypted room

# Changing these always needs an admin's approval, and bulk selections skip them. Case is ignored, and * is any text.
# An example:
# protectedUsers: ["@telegram_*:example.com"]

# encryption:
#   requireCrossSigned: false # true accepts commands only from devices that their owner has verified

# limits:
#   commandsPerMinute: 600 # for each operator
#   pendingPlans: 50 # for each operator
#   moderatorTargets: 100 # an example, which init writes: a larger plan needs an admin. Without it there is no cap

# bulk:
#   concurrency: 32 # targets worked on at once, on each server; fewer is kinder to its other users

# calls: true # ring an operator's phone for a late result, a needed approval, a new report, an alert or a server that is down

# reports:
#   feed: true # post new event and user reports in the admin room
#   pollEvery: 30s

# Alerts in the admin room. false turns one off, and "watch: false" all.
# watch:
#   every: 1m
#   signUps: { count: 20, within: 10m } # a count of 1 announces each new account
#   uploads: { size: 1GB, within: 1h } # by one user
#   admins: true # someone became a server admin, and not through Steward

# Notice templates are <rootDirectory>/<brand>/<name>.j2. Without rootDirectory, those shipped are used. An example:
# templates:
#   rootDirectory: ./templates
#   defaultBrand: default

# Synapse's homeserver.yaml, or a file with its form_secret alone, for consent links. An example:
# formSecretFile: ./data/form-secret

# health:
#   checkEvery: 1m # Steward posts when a server goes down, and when it is back

# Private hosts, addresses or ranges that `federation check` may connect to. An example:
# federation:
#   allowPrivate: [10.0.0.0/8]

# With a port, or STEWARD_MONITORING_PORT, Steward serves /healthz and /metrics. An example:
# monitoring:
#   port: 9310
#   host: 127.0.0.1

# log:
#   level: info # debug, info, warn or error
