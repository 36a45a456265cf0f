# Written by "npm run grafana", from grafana/source/ and alerts/rules/.
apiVersion: 1
deleteRules:
  - orgId: 1
    uid: ribtrail-peer-down
  - orgId: 1
    uid: ribtrail-router-down
  - orgId: 1
    uid: ribtrail-peer-flapping
  - orgId: 1
    uid: ribtrail-rpki-invalid
