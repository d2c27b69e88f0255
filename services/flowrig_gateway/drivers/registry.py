"""The drivers by name: ours, and those that installed packages add under the entry point group `flowrig.drivers`."""

from importlib.metadata import entry_points

from flowrig.documents import validate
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
        raise InputError(f"{table!r:.60} is not a table. Write keys with values.")
    name, added = str(table.get("driver")), entry_points(group="flowrig.drivers")
    if name not in _OURS and name not in added.names:
        raise fault("driver", f"{table.get('driver')!r} is not known. {suggest(name, [*_OURS, *added.names])}")
    return validate(_OURS.get(name) or added[name].load(), table)
