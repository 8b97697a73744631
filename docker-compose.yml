# Perdure and its Postgres: `docker compose up --build`. Set POSTGRES_PASSWORD before the first start.
# `docker compose --profile cluster up --build` adds two more nodes.
services:
  perdure: &node
    build: .
    restart: unless-stopped
    environment:
      PERDURE_DATABASE_URL: postgres://perdure@postgres:5432/perdure
      # Apart from the URL, so that it needs no percent-encoding.
      PGPASSWORD: ${POSTGRES_PASSWORD:-perdure}
      # Inside its container the server listens on all addresses, but the ports below are for this machine alone.
      PERDURE_ALLOW_ANYONE_WITHOUT_AUTHENTICATION: "true"
      PERDURE_AUTH: ${PERDURE_AUTH:-}
    ports:
      # Before you publish these beyond loopback, set PERDURE_AUTH=keys: see docs/security.md.
      - 127.0.0.1:7233:7233
      - 127.0.0.1:8233:8233
    depends_on:
      postgres:
        condition: service_healthy

  # Nodes find each other through Postgres, so these differ only in the ports that they publish.
  perdure-2:
    <<: *node
    profiles: [cluster]
    ports:
      - 127.0.0.1:7234:7233
      - 127.0.0.1:8234:8233

  perdure-3:
    <<: *node
    profiles: [cluster]
    ports:
      - 127.0.0.1:7235:7233
      - 127.0.0.1:8235:8233

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: perdure
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-perdure}
      POSTGRES_DB: perdure
    volumes:
      - postgres-data:/var/lib/postgresql
    healthcheck:
      # Over TCP: while the image sets up a new database, it answers on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=perdure]
      interval: 2s
      retries: 30

volumes:
  postgres-data:
