# Needs a file .env beside it. docs/operator/containers.md says what goes there.
services:
  cohortgate:
    build: .
    command: [serve, --host, 0.0.0.0, --workers, "2"]
    env_file: .env
    environment:
      COHORTGATE_DATABASE_URL: postgresql://registry:${POSTGRES_PASSWORD:?Set it in .env}@postgres/registry
      COHORTGATE_PUBLIC_URL: ${COHORTGATE_PUBLIC_URL:?Set it in .env}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - data:/var/lib/cohortgate
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    restart: unless-stopped
    # Requests get 30 s to finish, and the running jobs a few more.
    stop_grace_period: 45s

  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: registry
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # By TCP, since the image's first start runs a passing server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, registry]
      interval: 5s
      retries: 20
    restart: unless-stopped
    shm_size: 256mb
    stop_grace_period: 60s

volumes:
  data:
  postgres:
