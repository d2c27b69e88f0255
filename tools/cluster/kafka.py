"""One Apache Kafka broker in KRaft mode."""

import base64
import hashlib
import re
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from tools.processes import Missing, Process, free_port, listens

_POM = Path(__file__).with_name("pom.xml")
_JARS = Path(__file__).parents[2] / ".cache" / f"kafka-{hashlib.sha256(_POM.read_bytes()).hexdigest()[:8]}"


def java() -> list[str]:
    """The command that runs a class of Kafka's. Maven brings the jars the first time."""
    mend = "Install Java 17 or later and Maven: apt-get install default-jre-headless maven"
    if not shutil.which("java"):
        raise Missing(f"Kafka needs Java, which is not installed. {mend}")
    version = re.search(r'version "(\d+)', subprocess.run(["java", "-version"], capture_output=True, text=True).stderr)
    if version is None or int(version[1]) < 17:
        raise Missing(f"Kafka needs a newer Java. {mend}")
    if not _JARS.exists():
        if not shutil.which("mvn"):
            raise Missing(f"Kafka's jars come through Maven, which is not installed. {mend}")
        _JARS.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_JARS.parent) as scratch:  # so that a fetch cut short leaves nothing
            fetch = [
                "mvn",
                "-q",
                "-B",
                "-f",
                str(_POM),
                "dependency:copy-dependencies",
                f"-DoutputDirectory={scratch}/jars",
            ]
            if (done := subprocess.run(fetch, capture_output=True, text=True)).returncode:
                raise Missing(f"Maven could not fetch Kafka:\n{done.stdout[-2000:]}")
            if not _JARS.exists():
                Path(scratch, "jars").rename(_JARS)
    return [
        "java",
        "-Xmx512m",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-Djava.net.preferIPv4Stack=true",
        "-cp",
        f"{_JARS}/*",
    ]


def single_broker(port: int) -> dict[str, str]:
    """Its settings. Both listeners are on loopback: Kafka's stock file binds every interface."""
    controller = f"127.0.0.1:{free_port()}"
    return {
        "process.roles": "broker,controller",
        "node.id": "1",
        "listeners": f"PLAINTEXT://127.0.0.1:{port},CONTROLLER://{controller}",
        "controller.listener.names": "CONTROLLER",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
        "controller.quorum.voters": f"1@{controller}",
        "offsets.topic.replication.factor": "1",
        "offsets.topic.num.partitions": "3",
        "transaction.state.log.replication.factor": "1",
        "transaction.state.log.min.isr": "1",
        "group.initial.rebalance.delay.ms": "0",
        "auto.create.topics.enable": "false",
    }


class Kafka(Process):
    def __init__(self, folder: Path, port: int, settings: Mapping[str, str], formatting: Sequence[str] = ()) -> None:
        self.address = f"127.0.0.1:{port}"
        runner, file, data = java(), folder / "kafka.properties", folder / "kafka"
        folder.mkdir(parents=True, exist_ok=True)
        file.write_text("".join(f"{key}={value}\n" for key, value in {**settings, "log.dirs": data}.items()))
        if not (data / "meta.properties").exists():
            cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
            storage = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "-c", str(file), *formatting]
            if (done := subprocess.run([*runner, *storage], capture_output=True, text=True)).returncode:
                raise RuntimeError(f"Kafka's storage could not be formatted:\n{done.stdout}{done.stderr}")
        command = [*runner, "-Dlog4j2.level=WARN", "kafka.Kafka", file]
        super().__init__(command, folder / "kafka.log", lambda: listens("127.0.0.1", port))
