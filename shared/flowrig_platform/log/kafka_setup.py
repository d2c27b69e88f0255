"""How flowrig connects to Kafka, and the topics that it makes."""

import ssl
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from flowrig.errors import fault
from flowrig_platform.log.contract import RETENTION_DAYS, Topic
from flowrig_platform.settings import Settings


def topic_name(settings: Settings, topic: Topic) -> str:
    return f"{settings.kafka_prefix}.{topic.value}"


def client_options(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": [server.strip() for server in (settings.kafka or "").split(",")],
        "client_id": "flowrig",
        "security_protocol": settings.kafka_security,
    }
    if "SSL" in settings.kafka_security:
        try:
            options["ssl_context"] = ssl.create_default_context(cafile=settings.kafka_ca_file)
            if settings.kafka_cert_file:
                options["ssl_context"].load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file)
        except OSError as error:
            raise fault("FLOWRIG_KAFKA_*_FILE", f"cannot be loaded ({error}). Give files in PEM form.") from None
    if settings.kafka_password:
        options["sasl_mechanism"] = settings.kafka_sasl_mechanism
        options["sasl_plain_username"] = settings.kafka_username
        options["sasl_plain_password"] = settings.kafka_password.get_secret_value()
    return options


async def ensure_topics(settings: Settings, options: dict[str, Any]) -> None:
    """Makes those that are missing. A topic that an administrator has made is left as it is."""
    admin = AIOKafkaAdminClient(**options)
    try:
        await admin.start()
        present = await admin.list_topics()
        if missing := [topic for topic in Topic if topic_name(settings, topic) not in present]:
            copies = settings.kafka_replication or min(len((await admin.describe_cluster())["brokers"]), 3)
            answer = await admin.create_topics([_new_topic(settings, topic, copies) for topic in missing])
            for name, code, *detail in answer.topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise for_code(code)(f"the topic {name} cannot be made: {detail}")
    finally:
        await admin.close()


def _new_topic(settings: Settings, topic: Topic, copies: int) -> NewTopic:
    days = RETENTION_DAYS[topic]
    configs = {
        "retention.ms": str(-1 if days is None else days * 86_400_000),
        "min.insync.replicas": str(2 if copies >= 3 else 1),
        "message.timestamp.type": "LogAppendTime",  # retention must not trust a bench computer's clock
    }
    partitions = settings.kafka_partitions if topic in (Topic.MEASUREMENTS, Topic.RUNS) else 1
    return NewTopic(topic_name(settings, topic), partitions, copies, topic_configs=configs)
