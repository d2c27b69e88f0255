"""The front door of docker-compose.yml, on loopback."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from tools.processes import Missing, Process, listens

CONFIG = Path(__file__).parents[2] / "deploy" / "nginx.conf"


def relocated(text: str, addresses: Mapping[str, str]) -> str:
    """A deployment's settings, with each of its addresses or paths replaced by a local one."""
    for there, here in addresses.items():
        text = text.replace(there, here)
    return text


class Front(Process):
    """nginx with deploy/nginx.conf. Only its addresses and its scratch folder differ."""

    def __init__(self, folder: Path, port: int, addresses: Mapping[str, str]) -> None:
        if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
            raise Missing("nginx is not installed: apt-get install nginx-light")
        self.url, scratch = f"http://127.0.0.1:{port}", folder / "nginx"
        scratch.mkdir(parents=True, exist_ok=True)
        local = {"/tmp/": f"{scratch}/", "listen 8080": f"listen 127.0.0.1:{port}", **addresses}
        (scratch / "nginx.conf").write_text(relocated(CONFIG.read_text(), local))
        command = [nginx, "-c", scratch / "nginx.conf", "-e", "stderr", "-g", "daemon off; master_process off;"]
        super().__init__(command, folder / "front.log", lambda: listens("127.0.0.1", port))
