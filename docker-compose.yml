# docs/deploying.md says how to use this. The two passwords have no default: put them in .env.
name: wearwise

x-wearwise: &wearwise
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  # Further settings, such as those of sources, e-mail and single sign-on.
  env_file: [{path: wearwise.env, required: false}]
  environment:
    WEARWISE_DATABASE_URL: postgresql://wearwise:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/wearwise
    WEARWISE_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    WEARWISE_PUBLIC_URL: ${WEARWISE_PUBLIC_URL:-}
    WEARWISE_ALLOWED_HOSTS: ${WEARWISE_ALLOWED_HOSTS:-}
    WEARWISE_TRUSTED_PROXIES: ${WEARWISE_TRUSTED_PROXIES:-}
    WEARWISE_WORKERS: ${WEARWISE_WORKERS:-2}
    WEARWISE_RUN_SECONDS: ${WEARWISE_RUN_SECONDS:-}
    WEARWISE_RUN_MEMORY_MB: ${WEARWISE_RUN_MEMORY_MB:-}
    WEARWISE_KEEP_RUNS_DAYS: ${WEARWISE_KEEP_RUNS_DAYS:-}

services:
  web:
    <<: *wearwise
    command: [wearwise, serve, --host, 0.0.0.0, --port, "8000", --link-port, "${WEARWISE_PORT:-8000}"]
    # This machine only: a proxy that speaks TLS goes in front.
    ports: ["127.0.0.1:${WEARWISE_PORT:-8000}:8000"]
    volumes: ["backups:/data"]

  worker:
    <<: *wearwise
    command: [wearwise, worker]
    # The image's check asks a web server, which a worker has not.
    healthcheck: {disable: true}

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: wearwise
      POSTGRES_DB: wearwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wearwise]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing on disk, since whatever it loses is sent again from the database.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 20

volumes:
  postgres:
  backups:
