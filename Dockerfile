# The full image has the compiler that better-sqlite3 needs when it finds no prebuilt binary.
FROM node:26 AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts && npm rebuild better-sqlite3
COPY tsconfig.json ./
COPY scripts/build.ts scripts/
COPY src src
RUN npm run build && chmod +x dist/cli/main.js && npm prune --omit=dev --ignore-scripts

FROM node:26-slim
COPY package.json LICENSE /app/
COPY config /app/config
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/matrix-steward && install -d -o node -g node -m 0700 /data

ENV NODE_ENV=production STEWARD_MONITORING_PORT=9310
# The user "node", by number so that an orchestrator can tell that it is not root.
USER 1000:1000
# Holds steward.yaml and the data folder, both made by `init`.
WORKDIR /data
VOLUME /data
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.STEWARD_MONITORING_PORT + '/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["matrix-steward"]
CMD ["run"]
