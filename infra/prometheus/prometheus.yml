global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

# Compose gives a service's name one address for each replica.
scrape_configs:
  - job_name: services
    dns_sd_configs:
      - names: [intake, credit, imports, settlement, forward, monitor]
        type: A
        port: 9100
  - job_name: gateway
    dns_sd_configs:
      - names: [gateway]
        type: A
        port: 8000
