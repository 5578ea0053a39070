# Scrapes the gateway of compose.yaml. Elsewhere, change the targets: one for each gateway's admin port.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: gateway
    static_configs:
      - targets: ["gateway:9880"]
    # More gateways, if the file exists. The fleet profile lists its second one there.
    file_sd_configs:
      - files: ["targets.yml"]
