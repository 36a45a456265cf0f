# Requires TLS of every database connection. See docs/hardening.md.
x-client: &client
  environment:
    DATABASE_URL: postgresql://openbmp:${OWNER_PASSWORD:?run scripts/make-secrets.sh}@postgres:5432/openbmp?sslmode=verify-full&sslrootcert=/etc/ribtrail-ca.pem
  volumes: ['./config/database/ca.pem:/etc/ribtrail-ca.pem:ro']

services:
  postgres:
    command:
      - postgres
      - --hba_file=/etc/ribtrail-postgres/pg_hba.tls.conf
      - --ident_file=/etc/ribtrail-postgres/pg_ident.conf
      - --ssl=on
      - --ssl_cert_file=/etc/ribtrail-tls/server.pem
      - --ssl_key_file=/etc/ribtrail-tls/server.key
    volumes: ['./config/database:/etc/ribtrail-tls:ro']
  consumer: *client
  scheduler: *client
  console:
    <<: *client
    environment:
      DATABASE_URL: postgresql://ribtrail_console:${CONSOLE_DATABASE_PASSWORD:?run scripts/make-secrets.sh}@postgres:5432/openbmp?sslmode=verify-full&sslrootcert=/etc/ribtrail-ca.pem
  demo: *client
  grafana:
    environment:
      RIBTRAIL_DATABASE_SSLMODE: verify-full
      RIBTRAIL_DATABASE_CA: /etc/ribtrail-ca.pem
    volumes: ['./config/database/ca.pem:/etc/ribtrail-ca.pem:ro']
