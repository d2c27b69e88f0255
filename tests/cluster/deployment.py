"""Running what a deployment names as local processes. Only addresses and paths are replaced."""

import re
import sys
from pathlib import Path

from flowrig_cli.services import NAMES, load_services
from flowrig_platform.settings import Settings
from flowrig_platform.web.app import App
from tests.support import ROOT
from tools.cluster.front import relocated
from tools.processes import Process, answers, environment

DOCKERFILE = (ROOT / "Dockerfile").read_text()


def container(name, arguments, settings, folder, addresses, probe="/readyz"):
    """The image's entry point and environment, with a workload's arguments and settings."""
    entry_point = re.search(r'ENTRYPOINT \["(.*)"\]', DOCKERFILE)[1]
    settings = dict(re.findall(r"(FLOWRIG_\w+)=(\S+)", DOCKERFILE)) | settings
    own = addresses.get(f"{name}:8000", ":")
    local = {"0.0.0.0": "127.0.0.1", "8000": own.partition(":")[2], "/data": str(folder / name)}
    command = [Path(sys.executable).with_name(entry_point), *(local.get(part, part) for part in arguments)]
    settings = {key: local.get(value) or relocated(value, addresses) for key, value in settings.items()}
    return Process(command, folder / f"{name}.log", lambda: answers(f"http://{own}{probe}"), env=environment(settings))


def owners():
    """The service of each public path."""
    paths = {name: App(Settings.model_construct(), load_services(name)).openapi()["paths"] for name in NAMES}
    return {path: name for name in NAMES for path in paths[name] if path.startswith("/v1/")}
