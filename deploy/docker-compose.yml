# Two instances behind nginx, on one host. docs/deployment.md says what to put beside this file.
x-gatehouse: &gatehouse
  build: ..
  environment:
    GATEHOUSE_ISSUER: ${GATEHOUSE_ISSUER:?the public URL, such as https://id.example.com}
    DATABASE_URL: postgres://gatehouse:${POSTGRES_PASSWORD:?letters and digits}@postgres/gatehouse
    GATEHOUSE_TRUSTED_PROXIES: 172.28.0.10
    GATEHOUSE_METRICS_PORT: '9464'
  # GATEHOUSE_SECRET, and the variables that gatehouse.yaml reads.
  env_file: gatehouse.env
  volumes:
    - ./gatehouse.yaml:/etc/gatehouse/gatehouse.yaml:ro
  depends_on:
    postgres:
      condition: service_healthy
  stop_grace_period: 15s
  restart: unless-stopped

services:
  nginx:
    image: nginx:stable
    ports:
      - '443:443'
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./tls:/etc/nginx/tls:ro
    networks:
      default:
        ipv4_address: 172.28.0.10
    restart: unless-stopped

  # Fixed addresses, because nginx resolves a name only when it starts.
  gatehouse-a:
    <<: *gatehouse
    networks:
      default:
        ipv4_address: 172.28.0.11

  gatehouse-b:
    <<: *gatehouse
    networks:
      default:
        ipv4_address: 172.28.0.12

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: gatehouse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gatehouse]
      interval: 2s
      retries: 30
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.0.0/24

volumes:
  database:
