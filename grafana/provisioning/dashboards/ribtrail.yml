apiVersion: 1

providers:
  - name: ribtrail
    folder: ribtrail
    type: file
    allowUiUpdates: false
    updateIntervalSeconds: 60
    options:
      path: $RIBTRAIL_DASHBOARDS
