"""The drivers by name: ours, and those that installed packages add under the entry point group `flowrig.drivers`."""

from importlib.metadata import entry_points

from flowrig.documents import quoted, validate
from flowrig.errors import InputError, fault, suggest
from flowrig_gateway.drivers.a_and_d import AAndD
from flowrig_gateway.drivers.base import Instrument
from flowrig_gateway.drivers.dma import Dma
from flowrig_gateway.drivers.modbus import Modbus
from flowrig_gateway.drivers.mt_sics import MtSics
from flowrig_gateway.drivers.pattern import Pattern
from flowrig_gateway.drivers.ptu300 import Ptu300
from flowrig_gateway.drivers.sbi import Sbi
from flowrig_gateway.drivers.scpi import Scpi

_OURS: dict[str, type[Instrument]] = {
    "mt_sics": MtSics,
    "sbi": Sbi,
    "a_and_d": AAndD,
    "scpi": Scpi,
    "dma": Dma,
    "ptu300": Ptu300,
    "modbus": Modbus,
    "pattern": Pattern,
}


def instrument_of(table: object) -> Instrument:
    if not isinstance(table, dict):
        raise InputError(f"{quoted(table)} is not a table. Write keys with values.")
    if isinstance(name := table.get("driver"), str) and name in _OURS:
        return validate(_OURS[name], table)
    added = entry_points(group="flowrig.drivers")
    if not isinstance(name, str) or name not in added.names:
        given = name if isinstance(name, str) else ""
        raise fault("driver", f"{quoted(name)} is not known. {suggest(given, [*_OURS, *added.names])}")
    driver: type[Instrument] = added[name].load()
    return validate(driver, table)
