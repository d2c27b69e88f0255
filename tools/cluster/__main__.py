"""`make cluster`: runs until Ctrl-C. Its data and logs stay in .cluster/ for the next time."""

import argparse
import os
import signal
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tools.cluster.front import Front
from tools.cluster.kafka import Kafka, single_broker
from tools.cluster.postgres import Postgres
from tools.cluster.services import addresses_of, each_service, start_all
from tools.processes import Missing, Process, listens

_PORTS = 8


def run(folder: Path, port: int, stack: ExitStack) -> None:
    if taken := [number for number in range(port, port + _PORTS) if listens("127.0.0.1", number)]:
        sys.exit(f"Port {taken[0]} is in use. Choose {_PORTS} free ones in a row: make cluster PORT=9000")
    print("Starting Kafka and PostgreSQL. The first time, Maven fetches Kafka ...", flush=True)
    kafka, postgres = Kafka(folder, port + 6, single_broker(port + 6)), Postgres(folder, port + 7)
    start_all(stack, [kafka, postgres])
    settings = {name: os.environ[name] for name in ("FLOWRIG_KEY", "FLOWRIG_GRACE_SECONDS") if name in os.environ}
    settings |= {"FLOWRIG_KAFKA": kafka.address, "FLOWRIG_DATABASE": postgres.create("flowrig")}
    services = each_service(folder, settings, port + 1)
    start_all(stack, services.values())
    where = {name: service.url for name, service in services.items()}
    try:
        start_all(stack, [front := Front(folder, port, addresses_of(services))])
        where = {"front door": front.url} | where
    except Missing as missing:
        print(f"Each service has its own port, and there is no front door. {missing}")
    where |= {"Kafka": kafka.address, "PostgreSQL": postgres.url("flowrig").replace(postgres.password, "PASSWORD")}
    print(*(f"  {name:<11} {address}" for name, address in where.items()), sep="\n")
    print(f"The password is in {folder / 'postgres' / 'password'}, and the logs are in {folder}.")
    print("Ready. Ctrl-C stops everything.", flush=True)
    watched: list[Process] = [kafka, postgres, *services.values()]
    while all(process.is_running for process in watched):
        time.sleep(0.5)
    sys.exit(f"A process has ended. See {next(process.log for process in watched if not process.is_running)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help=f"the first of {_PORTS} ports in a row")
    parser.add_argument("--folder", type=Path, default=Path(".cluster"))
    arguments = parser.parse_args()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        try:
            run(arguments.folder.resolve(), arguments.port, stack)
        except (Missing, RuntimeError, TimeoutError) as error:
            sys.exit(str(error))
        finally:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, signal.SIG_IGN)  # make passes Ctrl-C on too, and must not cut the stopping short


main()
