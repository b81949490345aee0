# From the checkout. Set up once, then start:
#   docker compose -f config/compose.yaml run --rm -v /path/to/shared-secret:/secret:ro steward \
#     init --homeserver https://matrix.example.com --operator @me:example.com --shared-secret-file /secret
#   docker compose -f config/compose.yaml up -d
name: steward

services:
  steward:
    build: ..
    image: matrix-steward
    restart: unless-stopped
    init: true
    # Time to finish the calls in flight. Whatever is cut off resumes at the next start.
    stop_grace_period: 30s
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
