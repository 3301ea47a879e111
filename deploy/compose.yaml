# Reads DUSTLINE_SITE, DUSTLINE_SECRET_KEY and the two passwords from deploy/.env.
name: dustline

x-dustline: &dustline
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  stop_grace_period: 40s
  environment:
    DUSTLINE_HOSTS: ${DUSTLINE_SITE:?the name that people will type}
    DUSTLINE_SECRET_KEY: ${DUSTLINE_SECRET_KEY:?from openssl rand -hex 32}
    DATABASE_URL: postgres://dustline:${POSTGRES_PASSWORD:?from openssl rand -hex 16}@postgres/dustline
    BROKER_URL: amqp://dustline:${RABBITMQ_PASSWORD:?from openssl rand -hex 16}@rabbitmq//
    REDIS_URL: redis://redis
    # Only the proxy publishes a port, so nothing else can reach the web server.
    DUSTLINE_PROXIES: "*"
    DUSTLINE_SOLVER_THREADS: ${DUSTLINE_SOLVER_THREADS:-1}
    DUSTLINE_TIME_ZONE: ${DUSTLINE_TIME_ZONE:-UTC}
    DUSTLINE_LANGUAGE: ${DUSTLINE_LANGUAGE:-en}
    DUSTLINE_METRICS_TOKEN: ${DUSTLINE_METRICS_TOKEN:-}
    DUSTLINE_HTTPS: ${DUSTLINE_HTTPS:-}
    DUSTLINE_URL: ${DUSTLINE_URL:-}
    DUSTLINE_TILE_URL: ${DUSTLINE_TILE_URL:-}
    DUSTLINE_PING_DAYS: ${DUSTLINE_PING_DAYS:-}
    DUSTLINE_POOLER: ${DUSTLINE_POOLER:-}
    DUSTLINE_WEB_THREADS: ${DUSTLINE_WEB_THREADS:-}
    DUSTLINE_FOLLOW_SECONDS: ${DUSTLINE_FOLLOW_SECONDS:-}
    DUSTLINE_SWEEP_SECONDS: ${DUSTLINE_SWEEP_SECONDS:-}
    DUSTLINE_STUCK_SECONDS: ${DUSTLINE_STUCK_SECONDS:-}
    DUSTLINE_NAMESPACE: ${DUSTLINE_NAMESPACE:-}
    DUSTLINE_LOG_LEVEL: ${DUSTLINE_LOG_LEVEL:-}
    DUSTLINE_LOG_FORMAT: ${DUSTLINE_LOG_FORMAT:-}
  depends_on:
    migrate: { condition: service_completed_successfully }
    rabbitmq: { condition: service_started }
    redis: { condition: service_started }

services:
  migrate:
    <<: *dustline
    command: migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *dustline
    command: serve --host 0.0.0.0
  tasks:
    <<: *dustline
    command: worker --only tasks
  solves:
    <<: *dustline
    command: worker --only solves
  backup:
    <<: *dustline
    entrypoint: [/bin/sh, -c]
    # Old backups are deleted only after a new one has been made.
    command:
      - >-
        while true; do
        dustline backup "/backups/backup-$$(date +%F-%H%M%S).zip"
        && find /backups -name "backup-*.zip" -mtime +14 -delete;
        sleep 86400; done
    init: true
    volumes: ["backups:/backups"]

  proxy:
    image: caddy:2
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    environment:
      DUSTLINE_SITE: ${DUSTLINE_SITE}
      DUSTLINE_WEBS: web:8000
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: dustline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username dustline
      interval: 5s
      retries: 20
  rabbitmq:
    image: rabbitmq:3
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: dustline
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD}
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  backups:
  certificates:
  database:
