# Copy .env.example to .env and fill it in, then: docker compose up --build --detach
name: rainportal

x-application: &application
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    SECRET_KEY: ${SECRET_KEY:?set it in .env}
    DATABASE_URL: postgres://rainportal:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/rainportal
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

# The process id is kept in memory, so that a restarted container finds no stale one.
x-celery: &celery
  <<: *application
  stop_grace_period: 1m
  healthcheck:
    test: [CMD-SHELL, "kill -0 $$(cat /dev/shm/celery.pid)"]
    interval: 30s
    start_period: 1m

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: rainportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, which the image's temporary server for first set-up does not open.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=rainportal]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction, --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 1m

  migrate:
    <<: *application
    command: rainportal migrate --no-input
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  # Runs the image's own command, gunicorn.
  web:
    <<: *application
    ports:
      - "127.0.0.1:${PORT:-8000}:8000"
    healthcheck:
      test: [CMD, python, -c, "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
      interval: 15s
      timeout: 10s
      start_period: 1m

  worker:
    <<: *celery
    command: celery --app=rainportal.celery worker --queues=interactive,batch --concurrency=${WORKERS:-2} --pidfile=/dev/shm/celery.pid

  # Takes no batch work, so that one person's run never waits behind a network's.
  interactive-worker:
    <<: *celery
    command: celery --app=rainportal.celery worker --queues=interactive --concurrency=1 --pidfile=/dev/shm/celery.pid

  beat:
    <<: *celery
    command: celery --app=rainportal.celery beat --pidfile=/dev/shm/celery.pid

volumes:
  postgres:
  redis:
