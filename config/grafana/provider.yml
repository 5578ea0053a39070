apiVersion: 1
providers:
  - name: lop-gateway
    type: file
    options:
      path: /etc/grafana/dashboards
