# One broker and the five stages, for a trial on one machine. FORERUN_SITES names the folder of site files.
name: forerun

x-forerun: &forerun
  build: {context: ../.., dockerfile: ops/deploy/Dockerfile}
  read_only: true
  cap_drop: [ALL]

x-stage: &stage
  <<: *forerun
  restart: unless-stopped
  volumes: ["${FORERUN_SITES:-../examples/sites}:/sites:ro"]
  depends_on:
    topics: {condition: service_completed_successfully}

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:29092,CONTROLLER://localhost:29093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:29092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:29093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:29092", --list]
      interval: 10s
      retries: 12

  topics:
    <<: *forerun
    command: topics --brokers kafka:29092
    depends_on:
      kafka: {condition: service_healthy}

  ingest:
    <<: *stage
    command: ingest --site /sites --brokers kafka:29092 --instance compose

  sync:
    <<: *stage
    command: sync --site /sites --brokers kafka:29092 --instance compose

  forecast:
    <<: *stage
    command: forecast --site /sites --brokers kafka:29092 --instance compose

  stats:
    <<: *stage
    command: stats --site /sites --brokers kafka:29092 --instance compose

  alerts:
    <<: *stage
    command: alerts --site /sites --brokers kafka:29092 --instance compose

volumes:
  kafka:
