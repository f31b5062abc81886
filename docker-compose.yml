# export SELFSIM_TOKEN=$(openssl rand -hex 24) SELFSIM_WORKER_TOKEN=$(openssl rand -hex 24)
# export SELFSIM_BROKER_PASSWORD=$(openssl rand -hex 24)
# docker compose up --build --scale worker=4
name: selfsim

x-selfsim: &selfsim
  build: .
  init: true
  restart: unless-stopped

x-environment: &environment
  SELFSIM_DATA: /data
  SELFSIM_BROKER_URL: redis://:${SELFSIM_BROKER_PASSWORD:?set it to a secret of letters and digits}@redis:6379/0
  # Each of these is passed on if it is set where Compose runs.
  SELFSIM_FLOWER_PATH: ${SELFSIM_FLOWER_PATH:-}
  SELFSIM_FLOWER_URL: ${SELFSIM_FLOWER_URL:-}
  SELFSIM_MAX_REQUEST_BYTES: ${SELFSIM_MAX_REQUEST_BYTES:-}
  SELFSIM_MAX_REQUEST_DEPTH: ${SELFSIM_MAX_REQUEST_DEPTH:-}
  SELFSIM_MAX_UPLOAD_BYTES: ${SELFSIM_MAX_UPLOAD_BYTES:-}
  SELFSIM_MAX_UPLOAD_SECONDS: ${SELFSIM_MAX_UPLOAD_SECONDS:-}
  SELFSIM_MAX_SLICE_BYTES: ${SELFSIM_MAX_SLICE_BYTES:-}
  SELFSIM_MAX_MEMORY_BYTES: ${SELFSIM_MAX_MEMORY_BYTES:-}
  SELFSIM_MAX_JOB_BYTES: ${SELFSIM_MAX_JOB_BYTES:-}
  SELFSIM_MAX_JOB_HOURS: ${SELFSIM_MAX_JOB_HOURS:-}
  SELFSIM_MAX_WAITING_JOBS: ${SELFSIM_MAX_WAITING_JOBS:-}
  SELFSIM_MIN_FREE_BYTES: ${SELFSIM_MIN_FREE_BYTES:-}
  SELFSIM_KEEP_DAYS: ${SELFSIM_KEEP_DAYS:-}
  SELFSIM_SHARD_BYTES: ${SELFSIM_SHARD_BYTES:-}
  SELFSIM_LEASE_SECONDS: ${SELFSIM_LEASE_SECONDS:-}
  SELFSIM_HANG_SECONDS: ${SELFSIM_HANG_SECONDS:-}
  SELFSIM_MAX_ATTEMPTS: ${SELFSIM_MAX_ATTEMPTS:-}

x-checks: &checks
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${SELFSIM_BROKER_PASSWORD:?set it to a secret of letters and digits}
    # The password goes by standard input, to stay out of process listings. Storage holds the truth, so
    # nothing is saved.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        bind 0.0.0.0
        port 6379
        requirepass $$REDISCLI_AUTH
        save ""
        END
    healthcheck:
      <<: *checks
      interval: 2s
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]

  api:
    <<: *selfsim
    command: [selfsim, api, --host, 0.0.0.0, --port, "8000", --private-network]
    environment:
      <<: *environment
      SELFSIM_TOKEN: ${SELFSIM_TOKEN:?set it to a secret}
      SELFSIM_WORKER_TOKEN: ${SELFSIM_WORKER_TOKEN:?set it to another secret}
    volumes:
      - data:/data
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      redis: {condition: service_healthy}
      flower: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]

  worker:
    <<: *selfsim
    command: [selfsim, worker, --url, "http://api:8000", --processes, "${SELFSIM_WORKER_PROCESSES:-1}"]
    # The API tells it the broker and the limits. Compose's network is this project's alone.
    environment:
      SELFSIM_TOKEN: ${SELFSIM_WORKER_TOKEN:?set it to another secret}
      SELFSIM_PRIVATE_NETWORK: "1"
    depends_on:
      api: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: [CMD, selfsim, worker, --url, "http://api:8000", --check]

  flower:
    <<: *selfsim
    command: [selfsim, flower, --host, 0.0.0.0, --port, "5555"]
    environment:
      <<: *environment
      SELFSIM_TOKEN: ${SELFSIM_TOKEN:?set it to a secret}
    volumes:
      - data:/data
    ports:
      - 127.0.0.1:5555:5555
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import httpx; from selfsim_storage.settings import Settings; httpx.get(f'http://127.0.0.1:5555{Settings().flower_path}/healthcheck', trust_env=False).raise_for_status()"]

volumes:
  data:
