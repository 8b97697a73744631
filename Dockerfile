FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.build.json ./
COPY scripts scripts
COPY proto proto
COPY server server
COPY sdk sdk
RUN npm run build

FROM node:22-bookworm-slim AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
# The optional dependency is the embedded Postgres, which only `perdure dev` uses.
RUN npm ci --omit=dev --omit=optional --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /app
ENV NODE_ENV=production PERDURE_HOST=0.0.0.0
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/proto/generated/schema.json /app/proto/generated/descriptors.binpb proto/generated/
COPY migrations migrations
COPY package.json LICENSE NOTICE ./
# The image's `node` user, by number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
EXPOSE 7233 8233
# With TLS on, the certificate is not for 127.0.0.1, and the probe sends nothing secret.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD node -e "require(process.env.PERDURE_TLS_CERT ? 'https' : 'http').get({ host: '127.0.0.1', port: ${PERDURE_HTTP_PORT:-8233}, path: '/readyz', rejectUnauthorized: false }, (reply) => process.exit(reply.statusCode === 200 ? 0 : 1))"
# More room for young objects spares the garbage collector: see docs/performance.md.
ENTRYPOINT ["node", "--max-semi-space-size=64", "/app/dist/server/cli/main.js"]
CMD ["start"]
