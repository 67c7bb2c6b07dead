# Copy .env.example to .env first. docs/reference/settings.md explains the settings.
x-pvdog: &pvdog
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - { path: .env, required: false }  # every optional setting
  environment:
    DATABASE_URL: postgres://pvdog:${POSTGRES_PASSWORD:?}@postgres/pvdog
    REDIS_URL: redis://redis/0
    SECRET_KEY: ${SECRET_KEY:?}
    PVDOG_BASE_URL: ${PVDOG_BASE_URL:?}
    EMAIL_URL: ${EMAIL_URL:?}
    DEFAULT_FROM_EMAIL: ${DEFAULT_FROM_EMAIL:?}
    # The port is open to this machine only, whose proxy arrives from Docker's own networks.
    PVDOG_TRUSTED_PROXIES: ${PVDOG_TRUSTED_PROXIES:-172.16.0.0/12,192.168.0.0/16}
    PVDOG_LOG_FORMAT: ${PVDOG_LOG_FORMAT:-json}
    PVDOG_PULSE_FILE: pulse
    CELERY_SKIP_CHECKS: "1"  # web has run Django's checks, which would load every page
  volumes:
    - data:/home/pvdog/.local/share/pvdog
  logging:
    driver: local  # rotates

x-background: &background
  <<: *pvdog
  depends_on:
    web: { condition: service_healthy }  # web migrates the database as it starts
  stop_grace_period: 1m
  healthcheck:
    test: [CMD-SHELL, "find pulse -mmin -2 | grep -q ."]  # touched while it reaches Redis
    interval: 30s
    start_period: 2m

services:
  web:
    <<: *pvdog
    command: pvdog serve --host 0.0.0.0 --port 8000
    ports:
      - "127.0.0.1:8000:8000"  # put a proxy that ends TLS in front
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 10m

  worker-mail:
    <<: *background
    command: celery --quiet -A pvdog worker --queues mail --concurrency ${MAIL_PROCESSES:-2}
  worker-verdicts:
    <<: *background
    command: celery --quiet -A pvdog worker --queues sweeps,verdicts --concurrency ${VERDICT_PROCESSES:-2}
  worker-daily:
    <<: *background
    command: celery --quiet -A pvdog worker --queues daily --concurrency ${DAILY_PROCESSES:-1}
  worker-bulk:
    <<: *background
    command: celery --quiet -A pvdog worker --queues weather,webhooks,bulk --concurrency ${BULK_PROCESSES:-2}
  beat:
    <<: *background
    command: celery --quiet -A pvdog beat

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: pvdog
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pvdog]
      interval: 5s

  # It keeps nothing on disk: the database knows what work is due.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  # Catches all mail of a trial, and shows it at http://127.0.0.1:8025/.
  mailpit:
    image: axllent/mailpit:v1.21
    profiles: [trial]
    ports:
      - "127.0.0.1:8025:8025"
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 15s

volumes:
  data:
  postgres:
