# Run scripts/make-secrets.sh once, then "docker compose up -d --build". See docs/deployment.md.
name: ribtrail

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: ['/tmp:size=64m,mode=1777']
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  pids_limit: 1024
  logging:
    driver: local

x-probe: &probe
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 2m

x-ribtrail: &ribtrail
  <<: *confined
  build: .
  user: node
  # Reaps the children that backups start.
  init: true
  # Longer than RIBTRAIL_SHUTDOWN_TIMEOUT, so that what was received is written.
  stop_grace_period: 40s
  volumes: ['./config:/etc/ribtrail:ro']
  healthcheck:
    <<: *probe
    test: [CMD, curl, --fail-with-body, --silent, --noproxy, '*', 'http://127.0.0.1:8080/readyz']

x-http: &http
  RIBTRAIL_HTTP_LISTEN: 0.0.0.0:8080

x-database: &database
  DATABASE_URL: postgresql://openbmp:${OWNER_PASSWORD:?run scripts/make-secrets.sh}@postgres:5432/openbmp

x-kafka: &kafka
  KAFKA_BROKERS: kafka:9092
  KAFKA_RETENTION: ${KAFKA_RETENTION:-12h}

services:
  kafka:
    <<: *confined
    image: apache/kafka:4.1.2
    user: appuser
    # The image's own start script writes to the root file system.
    entrypoint: [sh, /etc/ribtrail-kafka/start.sh]
    volumes:
      - kafka:/var/lib/kafka/data
      - ./deploy/kafka:/etc/ribtrail-kafka:ro
    networks: [kafka]
    mem_limit: ${KAFKA_MEMORY:-2g}
    cpus: ${KAFKA_CPUS:-2}
    stop_grace_period: 1m
    healthcheck:
      <<: *probe
      test: [CMD, bash, -c, ': </dev/tcp/127.0.0.1/9092']

  postgres:
    <<: *confined
    image: timescale/timescaledb:2.30.2-pg17
    # The name that scripts/pg-backup.sh looks for.
    container_name: obmp-psql
    user: postgres
    command:
      - postgres
      - --hba_file=/etc/ribtrail-postgres/pg_hba.conf
      - --ident_file=/etc/ribtrail-postgres/pg_ident.conf
    environment:
      POSTGRES_PASSWORD: ${SUPERUSER_PASSWORD:?run scripts/make-secrets.sh}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --data-checksums
      OWNER_PASSWORD: ${OWNER_PASSWORD:?run scripts/make-secrets.sh}
      READER_PASSWORD: ${READER_PASSWORD:?run scripts/make-secrets.sh}
      CONSOLE_DATABASE_PASSWORD: ${CONSOLE_DATABASE_PASSWORD:?run scripts/make-secrets.sh}
      TIMESCALEDB_TELEMETRY: 'off'
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/postgres:/etc/ribtrail-postgres:ro
      - ./deploy/postgres/roles.sql:/docker-entrypoint-initdb.d/100_roles.sql:ro
      - ./deploy/postgres/tuning.sql:/docker-entrypoint-initdb.d/101_tuning.sql:ro
    tmpfs: ['/tmp:size=64m,mode=1777', '/var/run/postgresql:size=1m,uid=70,gid=70']
    # Parallel queries and vacuum work in shared memory, of which Docker gives 64 MB.
    shm_size: ${POSTGRES_SHM:-1g}
    networks: [database]
    mem_limit: ${POSTGRES_MEMORY:-4g}
    cpus: ${POSTGRES_CPUS:-2}
    stop_grace_period: 5m
    healthcheck:
      <<: *probe
      # Over TCP, since the server that sets up a new cluster listens on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=openbmp]

  collector:
    <<: *ribtrail
    command: [collector]
    environment:
      <<: [*http, *kafka]
      RIBTRAIL_BMP_LISTEN: '[::]:5000'
      RIBTRAIL_BMP_ALLOW: ${RIBTRAIL_BMP_ALLOW:-}
    hostname: collector
    # IPv4 only: Docker relays IPv6 from an address of its own, which would pass the allow-list.
    ports: ['${BMP_ADDRESS:-0.0.0.0}:5000:5000']
    networks: [routers, kafka, metrics]
    depends_on:
      kafka: { condition: service_healthy }
    mem_limit: ${COLLECTOR_MEMORY:-1g}
    cpus: ${COLLECTOR_CPUS:-2}

  consumer:
    <<: *ribtrail
    command: [consumer]
    environment:
      <<: [*http, *kafka, *database]
    networks: [kafka, database, metrics]
    depends_on:
      kafka: { condition: service_healthy }
      postgres: { condition: service_healthy }
    mem_limit: ${CONSUMER_MEMORY:-2g}
    cpus: ${CONSUMER_CPUS:-2}

  scheduler:
    <<: *ribtrail
    command: [scheduler]
    environment:
      <<: [*http, *kafka, *database]
      RIBTRAIL_RPKI_SOURCE: ${RIBTRAIL_RPKI_SOURCE:-}
      RIBTRAIL_ALERT_WEBHOOK: ${RIBTRAIL_ALERT_WEBHOOK:-}
    volumes:
      - ./config:/etc/ribtrail:ro
      - backups:/var/lib/ribtrail
    networks: [outside, kafka, database, metrics]
    depends_on:
      consumer: { condition: service_healthy }
    mem_limit: ${SCHEDULER_MEMORY:-1g}
    cpus: 1

  console:
    <<: *ribtrail
    command: [console]
    environment:
      <<: *http
      DATABASE_URL: postgresql://ribtrail_console:${CONSOLE_DATABASE_PASSWORD:?run scripts/make-secrets.sh}@postgres:5432/openbmp
      RIBTRAIL_HTTP_TOKEN: ${CONSOLE_TOKEN:?run scripts/make-secrets.sh}
      RIBTRAIL_HTTP_PROXIES: ${WEB_NETWORK:-172.29.50}.2
    ports: ['127.0.0.1:8080:8080']
    networks: [web, database, metrics]
    depends_on:
      consumer: { condition: service_healthy }
    mem_limit: 512m
    cpus: 1

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.13.4
    user: nobody
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --storage.tsdb.retention.size=5GB
    volumes:
      - prometheus:/prometheus
      - ./deploy/prometheus:/etc/prometheus:ro
    networks: [metrics]
    mem_limit: 512m
    cpus: 1
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']

  grafana:
    <<: *confined
    image: grafana/grafana:13.2.4
    user: '472'
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run scripts/make-secrets.sh}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run scripts/make-secrets.sh}
      GF_SERVER_ROOT_URL: ${GRAFANA_URL:-http://localhost:3000/}
      GF_AUTH_PROXY_WHITELIST: ${WEB_NETWORK:-172.29.50}.2
      RIBTRAIL_DATABASE_HOST: postgres:5432
      RIBTRAIL_DATABASE_SSLMODE: disable
      RIBTRAIL_READER_PASSWORD: ${READER_PASSWORD:?run scripts/make-secrets.sh}
      RIBTRAIL_PROMETHEUS_URL: http://prometheus:9090
      RIBTRAIL_DASHBOARDS: /etc/grafana/dashboards
      GRAFANA_ALERT_WEBHOOK: ${GRAFANA_ALERT_WEBHOOK:-}
      GRAFANA_CRITICAL_WEBHOOK: ${GRAFANA_CRITICAL_WEBHOOK:-${GRAFANA_ALERT_WEBHOOK:-}}
    volumes:
      - grafana:/var/lib/grafana
      - ./deploy/grafana.ini:/etc/grafana/grafana.ini:ro
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/alerting/${GRAFANA_ALERTS:-off}:/etc/grafana/provisioning/alerting:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ['127.0.0.1:3000:3000']
    networks: [web, database, metrics]
    depends_on:
      consumer: { condition: service_healthy }
      prometheus: { condition: service_healthy }
    mem_limit: 1g
    cpus: 1
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']

  # It brings its own scheduler, so start it with --scale scheduler=0.
  demo:
    <<: *ribtrail
    profiles: [demo]
    command: [demo]
    environment:
      <<: [*http, *kafka, *database]
      RIBTRAIL_HTTP_TOKEN: ${CONSOLE_TOKEN:?run scripts/make-secrets.sh}
    volumes: ['backups:/var/lib/ribtrail']
    hostname: demo
    networks: [kafka, database, metrics]
    depends_on:
      consumer: { condition: service_healthy }
    mem_limit: 1g
    cpus: 1

  routinator:
    <<: *confined
    profiles: [rpki]
    image: nlnetlabs/routinator:v0.15.3
    user: '1012'
    command: [--enable-aspa, server, --rtr, '0.0.0.0:3323', --http, '127.0.0.1:8323']
    volumes: ['routinator:/home/routinator/.rpki-cache']
    networks: [outside]
    mem_limit: 2g
    cpus: 2
    healthcheck:
      <<: *probe
      # It answers 503 until its first validation has ended.
      start_period: 30m
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8323/status']

  authelia:
    <<: *confined
    profiles: [proxy]
    build: { context: deploy/proxy, target: authelia }
    user: '65534:65534'
    environment:
      X_AUTHELIA_CONFIG: /config/authelia.yml
      X_AUTHELIA_CONFIG_FILTERS: template
      PROXY_DOMAIN: ${PROXY_DOMAIN:-ribtrail.localhost}
      AUTHELIA_SESSION_SECRET: ${AUTHELIA_SESSION_SECRET:?run scripts/make-secrets.sh}
      AUTHELIA_STORAGE_ENCRYPTION_KEY: ${AUTHELIA_STORAGE_KEY:?run scripts/make-secrets.sh}
    volumes:
      - authelia:/data
      - ./deploy/proxy/authelia.yml:/config/authelia.yml:ro
    networks: [sign-in]
    mem_limit: 512m
    cpus: 1
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9091/api/health']

  proxy:
    <<: *confined
    profiles: [proxy]
    build: { context: deploy/proxy, target: proxy }
    user: '65534:65534'
    environment:
      PROXY_DOMAIN: ${PROXY_DOMAIN:-ribtrail.localhost}
      PROXY_TLS: ${PROXY_TLS:-internal}
    volumes:
      - proxy:/data
      - ./deploy/proxy/Caddyfile:/etc/caddy/Caddyfile:ro
      - ./config/proxy:/certificates:ro
    ports: ['${PROXY_ADDRESS:-0.0.0.0}:443:8443']
    networks:
      web:
        ipv4_address: ${WEB_NETWORK:-172.29.50}.2
      sign-in: {}
    depends_on:
      authelia: { condition: service_healthy }
      console: { condition: service_healthy }
      grafana: { condition: service_healthy }
    mem_limit: 256m
    cpus: 1
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8081/']

networks:
  kafka: { internal: true }
  database: { internal: true }
  metrics: { internal: true }
  sign-in: { internal: true }
  routers: {}
  outside: {}
  web:
    ipam:
      config:
        # The console and Grafana believe the user header from .2, so Docker may give that address to nobody else.
        - subnet: ${WEB_NETWORK:-172.29.50}.0/24
          gateway: ${WEB_NETWORK:-172.29.50}.1
          ip_range: ${WEB_NETWORK:-172.29.50}.128/25

volumes:
  kafka: {}
  postgres: {}
  backups: {}
  prometheus: {}
  grafana: {}
  routinator: {}
  authelia: {}
  proxy: {}
