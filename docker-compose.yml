# Put the variables in a file named .env beside this one; docs/hosting.md explains them.
x-pvdog: &pvdog
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://pvdog:${POSTGRES_PASSWORD:?}@postgres/pvdog
    REDIS_URL: redis://redis/0
    SECRET_KEY: ${SECRET_KEY:?}
    PVDOG_BASE_URL: ${PVDOG_BASE_URL:?}
    EMAIL_URL: ${EMAIL_URL:?}
    DEFAULT_FROM_EMAIL: ${DEFAULT_FROM_EMAIL:?}
    PVDOG_HOST_EMAIL: ${PVDOG_HOST_EMAIL:-}
    PVDOG_ALLOW_PRIVATE_WEBHOOKS: ${PVDOG_ALLOW_PRIVATE_WEBHOOKS:-0}
    PVDOG_OFFLINE: ${PVDOG_OFFLINE:-}
    PVDOG_OPEN_METEO: ${PVDOG_OPEN_METEO:-}
    PVDOG_OPEN_METEO_KEY: ${PVDOG_OPEN_METEO_KEY:-}

services:
  web:
    <<: *pvdog
    command: pvdog serve --host 0.0.0.0
    ports:
      - "127.0.0.1:8000:8000"  # put a proxy that ends TLS in front
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 2m

  # These wait for web, which migrates the database as it starts.
  worker:
    <<: *pvdog
    command: celery -A pvdog worker
    depends_on:
      web: { condition: service_healthy }
  beat:
    <<: *pvdog
    command: celery -A pvdog beat
    depends_on:
      web: { condition: service_healthy }

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: pvdog
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --username, pvdog]
      interval: 5s

  # It needs no volume: the database knows what work is due.
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  postgres:
