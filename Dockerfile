ARG NODE_VERSION=24

# The full image has a compiler, for platforms on which SQLite comes without a ready-made binary.
FROM node:${NODE_VERSION}-bookworm AS build
WORKDIR /app
# Keeps npm's "prepare" script from building before the sources are there.
ENV BULKHEAD_INSTALLING=1
COPY package.json package-lock.json .npmrc ./
COPY scripts scripts
RUN npm ci
COPY . .
# The owner may have deleted every bundled module.
RUN mkdir -p modules && BULKHEAD_INSTALLING= npm run build && npm prune --omit=dev

FROM node:${NODE_VERSION}-bookworm-slim
# As PID 1, tini passes signals on and reaps what a killed module leaves behind.
RUN apt-get update && apt-get install -y --no-install-recommends tini && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/LICENSE /app/*.example.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/modules /app/modules
COPY --from=build /app/dist /app/dist
# npm runs these when it installs a package into a home that links to /app.
COPY --from=build /app/scripts/ensure-built.js /app/scripts/require-node.js /app/scripts/
RUN ln -s /app/dist/bot.js /usr/local/bin/bulkhead && bulkhead init /bot && chown -R node:node /bot

# npm, which installs modules' packages, needs a cache that any user can write.
ENV NODE_ENV=production BULKHEAD_HOME=/bot npm_config_cache=/tmp/npm
WORKDIR /bot
USER node
HEALTHCHECK --interval=30s --timeout=15s --start-period=60s CMD ["bulkhead", "health"]
ENTRYPOINT ["tini", "--", "bulkhead"]
CMD ["run"]
