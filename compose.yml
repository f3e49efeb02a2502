# Countersign on PostgreSQL. docs/docker.md says how to set it up.
services:
  countersign:
    build: .
    restart: unless-stopped
    # The config is readable by its owner alone, who is whoever ran `init`.
    user: "${OWNER:?set OWNER in .env, as docs/docker.md shows}"
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      DSN: postgres://countersign:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres:5432/countersign?sslmode=disable
      # Inside the container. The ports below keep both on the host's loopback.
      SERVE_ADMIN_HOST: 0.0.0.0
    volumes:
      - ./deployment:/etc/countersign
    ports:
      - 127.0.0.1:4433:4433
      - 127.0.0.1:4434:4434
    stop_grace_period: 20s
    healthcheck:
      # The port may speak TLS, with a certificate that does not name loopback.
      test:
        - CMD
        - node
        - --no-warnings
        - -e
        - >-
          process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
          const ask = (scheme) => fetch(scheme + '://127.0.0.1:4433/health/ready');
          ask('http').catch(() => ask('https')).then(({ ok }) => process.exit(ok ? 0 : 1))
      interval: 10s

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: countersign
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=countersign]
      interval: 2s

volumes:
  postgres:
