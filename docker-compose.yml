# The services, Kafka, PostgreSQL and Prometheus on one machine. docs/operating.md has the steps.
name: flowrig

x-settings: &settings
  FLOWRIG_KEY: ${FLOWRIG_KEY:?put one from openssl rand -hex 32 in .env}
  FLOWRIG_KAFKA: kafka:9092

x-database: &database
  FLOWRIG_DATABASE: postgresql://flowrig:${POSTGRES_PASSWORD:?put one from openssl rand -hex 32 in .env}@postgres:5432/flowrig

x-container: &container
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *container
  restart: unless-stopped
  stop_grace_period: 40s
  healthcheck:
    test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://localhost:8000/readyz', timeout=5)"]
    interval: 15s
    start_period: 30s

x-after-migration: &after-migration
  migrate: {condition: service_completed_successfully}

services:
  front:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    restart: unless-stopped
    ports: ["${FLOWRIG_PUBLISH:-127.0.0.1:8000}:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]

  gateway:
    <<: *service
    command: [serve, gateway, --host, 0.0.0.0, --port, "8000", --data, /data]
    environment: *settings
    volumes: ["spool:/data"]

  reduction:
    <<: *service
    command: [serve, reduction, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*settings, *database]
    depends_on: *after-migration

  properties:
    <<: *service
    command: [serve, properties, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*settings, *database]
    depends_on: *after-migration

  budget:
    <<: *service
    command: [serve, budget, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*settings, *database]
    depends_on: *after-migration

  comparison:
    <<: *service
    command: [serve, comparison, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*settings, *database]
    depends_on: *after-migration

  migrate:
    <<: *container
    command: [migrate]
    environment: *database
    depends_on:
      postgres: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.2.1
    restart: unless-stopped
    environment:
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_NODE_ID: "1"
      KAFKA_LISTENERS: PLAINTEXT://kafka:9092,CONTROLLER://kafka:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      # One broker has no replica to fall back on after a power cut, so it writes through to the disk.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: flowrig
      POSTGRES_DB: flowrig
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put one from openssl rand -hex 32 in .env}
    healthcheck:
      test: [CMD, pg_isready, -h, localhost, -U, flowrig]
      interval: 5s
      start_period: 60s
    volumes: ["postgres:/var/lib/postgresql/data"]

  prometheus:
    image: prom/prometheus:v2.53.4
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=prometheus:9090
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

volumes:
  spool:
  kafka:
  postgres:
  prometheus:
