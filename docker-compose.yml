# A trial on this machine: `docker compose up`, then http://localhost:5080.
# The secrets below are public. Set your own before anyone else can reach it.
services:
  gatehouse:
    build: .
    ports:
      - '127.0.0.1:5080:5080'
    environment:
      GATEHOUSE_ISSUER: http://localhost:5080
      GATEHOUSE_SECRET: ${GATEHOUSE_SECRET:-for-a-trial-only-and-known-to-everyone}
      DATABASE_URL: postgres://gatehouse:${POSTGRES_PASSWORD:-gatehouse}@postgres/gatehouse
      DEMO_PASSWORD: ${DEMO_PASSWORD:-demo-password}
      DEMO_SECRET: ${DEMO_SECRET:-demo-secret}
    volumes:
      - ./examples/trial.gatehouse.yaml:/etc/gatehouse/gatehouse.yaml:ro
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: gatehouse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-gatehouse}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: at its first start the image runs a temporary server that answers on the socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gatehouse]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
