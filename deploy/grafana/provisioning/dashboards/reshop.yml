apiVersion: 1
providers:
  - name: reshop
    folder: reshop
    type: file
    options:
      path: /etc/grafana/dashboards
