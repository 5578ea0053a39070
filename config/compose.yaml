# A gateway with Prometheus and Grafana, published on loopback only. It needs three secrets: see docs/monitoring.md.
#
#   docker compose up --build
#   COMPOSE_PROFILES=fleet docker compose up --build
#
# A profile can only add services, so the same variable also picks the first gateway's configuration.
name: lop-gateway

x-gateway: &gateway
  build: ..
  environment:
    OPS_TOKEN: ${OPS_TOKEN:?set it in config/.env; see docs/monitoring.md}
    MEMBER_PASSWORD: ${MEMBER_PASSWORD:?set it in config/.env; see docs/monitoring.md}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 2m
  restart: unless-stopped

services:
  gateway:
    <<: *gateway
    command: [run, --config, "/config/compose/${COMPOSE_PROFILES:-alone}/gateway.toml"]
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9879:9879", "127.0.0.1:9880:9880"]
    volumes:
      - &settings ./compose:/config/compose:ro
      - &instruments ./instruments.csv:/config/instruments.csv:ro
      - &quotes ./quotes.csv:/config/quotes.csv:ro
      - gateway:/data

  prometheus:
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./alerts.yml:/etc/prometheus/alerts.yml:ro
      - ./compose/${COMPOSE_PROFILES:-alone}/targets.yml:/etc/prometheus/targets.yml:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in config/.env; see docs/monitoring.md}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dashboard.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/gateway.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/dashboard.json:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

  nats:
    profiles: [fleet]
    image: nats:2.10
    command: [--jetstream, --store_dir, /data]
    volumes: ["nats:/data"]
    restart: unless-stopped

  gateway-b:
    <<: *gateway
    profiles: [fleet]
    # With --profile in place of the variable the first gateway would be left out of the fleet, so this one won't start.
    command: [run, --config, "/config/compose/${COMPOSE_PROFILES:-use-COMPOSE_PROFILES=fleet}/gateway-b.toml"]
    ports: ["127.0.0.1:9888:9878", "127.0.0.1:9890:9880"]
    volumes: [*settings, *instruments, *quotes, "gateway-b:/data"]
    depends_on: [nats]

volumes:
  gateway:
  gateway-b:
  grafana:
  nats:
  prometheus:
