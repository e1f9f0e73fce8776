# A whole cluster on one machine: Temporal on PostgreSQL, its web UI, an S3 server
# with the bucket "tiebreak", and workers. See docs/cluster.md.
#
#   docker compose up --detach --build --scale worker=4
#
# The default passwords are public, so every port is published on 127.0.0.1 only.

name: tiebreak

x-postgres-password: &postgres-password ${TIEBREAK_POSTGRES_PASSWORD:-tiebreak-local}
x-s3-access-key: &s3-access-key ${TIEBREAK_S3_ACCESS_KEY:-tiebreak-local}
x-s3-secret-key: &s3-secret-key ${TIEBREAK_S3_SECRET_KEY:-tiebreak-local-secret}
x-health: &health
  interval: 5s
  timeout: 5s
  retries: 30

services:
  postgres:
    image: postgres:17.6-alpine
    restart: unless-stopped
    # Each of Temporal's four services keeps pools of its own.
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: *postgres-password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *health
      # Over TCP, because the image's first-time set-up answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]

  temporal-schema:
    image: temporalio/admin-tools:1.32.1
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: "5432"
      SQL_USER: temporal
      SQL_PASSWORD: *postgres-password
    volumes:
      - ./infra/compose/schema.sh:/schema.sh:ro
    entrypoint: [sh, /schema.sh]

  temporal:
    image: temporalio/server:1.32.1
    restart: unless-stopped
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *postgres-password
      BIND_ON_IP: 0.0.0.0 # inside the container
      NUM_HISTORY_SHARDS: "16" # fixed once the database exists
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/tuning.yaml
    volumes:
      - ./infra/compose/tuning.yaml:/etc/temporal/tuning.yaml:ro
    ports:
      - 127.0.0.1:7233:7233
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, "7233"]

  temporal-namespace:
    image: temporalio/admin-tools:1.32.1
    depends_on:
      temporal: {condition: service_healthy}
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - ./infra/compose/namespace.sh:/namespace.sh:ro
    entrypoint: [sh, /namespace.sh]

  temporal-ui:
    image: temporalio/ui:2.55.0
    restart: unless-stopped
    depends_on:
      temporal-namespace: {condition: service_completed_successfully}
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_CSRF_COOKIE_INSECURE: "true" # it is served over plain HTTP
      TEMPORAL_DISABLE_NEWS_FETCH: "true"
    ports:
      - 127.0.0.1:8233:8080
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]

  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    # Each folder of /data is a bucket.
    entrypoint: [sh, -c, mkdir -p /data/tiebreak && exec versitygw --port :7070 --health /health --keep-alive --quiet posix /data]
    environment:
      ROOT_ACCESS_KEY: *s3-access-key
      ROOT_SECRET_KEY: *s3-secret-key
    volumes:
      - s3:/data
    ports:
      - 127.0.0.1:7070:7070
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:7070/health"]

  # A worker has no port to check. It exits when it cannot serve, and is restarted.
  worker:
    build:
      context: .
      dockerfile: infra/Dockerfile
    restart: unless-stopped
    init: true
    depends_on:
      temporal-namespace: {condition: service_completed_successfully}
      s3: {condition: service_healthy}
    command: [worker, --store, "s3://tiebreak", --slots, "${TIEBREAK_SLOTS:-1}"]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      AWS_ENDPOINT_URL: http://s3:7070
      AWS_ACCESS_KEY_ID: *s3-access-key
      AWS_SECRET_ACCESS_KEY: *s3-secret-key
    stop_grace_period: 30s # to hand its cells back

volumes:
  postgres:
  s3:
