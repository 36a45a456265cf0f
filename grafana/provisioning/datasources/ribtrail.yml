# Grafana fills in the variables from its environment.
apiVersion: 1

datasources:
  - name: ribtrail
    uid: ribtrail
    type: grafana-postgresql-datasource
    isDefault: true
    url: $RIBTRAIL_DATABASE_HOST
    user: ribtrail_reader
    jsonData: &connection
      database: openbmp
      sslmode: $RIBTRAIL_DATABASE_SSLMODE
      tlsConfigurationMethod: file-path
      sslRootCertFile: $RIBTRAIL_DATABASE_CA
      postgresVersion: 1500
      maxOpenConns: 10
      maxIdleConns: 2
    secureJsonData:
      password: $RIBTRAIL_READER_PASSWORD

  # For dashboards that were written for OpenBMP: this role finds the schema openbmp first.
  - name: PostgreSQL
    uid: obmp_postgres
    type: grafana-postgresql-datasource
    url: $RIBTRAIL_DATABASE_HOST
    user: openbmp_reader
    jsonData: *connection
    secureJsonData:
      password: $RIBTRAIL_READER_PASSWORD

  - name: ribtrail metrics
    uid: ribtrail_prometheus
    type: prometheus
    access: proxy
    url: $RIBTRAIL_PROMETHEUS_URL
    jsonData:
      timeInterval: 15s
