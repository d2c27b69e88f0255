global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard look for this job's name. For `flowrig serve`, list its one address.
  - job_name: flowrig
    static_configs:
      - targets: ["gateway:8000", "reduction:8000", "properties:8000", "budget:8000", "comparison:8000"]
