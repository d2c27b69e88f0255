"""A densitometer's series, on command."""

from flowrig.events.pairs import DensityPairs
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.control.tasks import Aborted, Progress
from flowrig_gateway.drivers.base import LinkDown, Unreadable
from flowrig_gateway.drivers.dma import Dma, DmaSession


async def measure_series(bench: Bench, name: str, instrument: Dma, progress: Progress) -> None:
    """The instrument gives each result once, so each is spooled at once. A series that is cut short is never used."""
    count = len(instrument.temperatures)
    for number, temperature in enumerate(instrument.temperatures, 1):
        progress.step = f"measuring at {temperature:g} °C, {number} of {count}"
        station = bench.stations[name]
        if not isinstance(station.session, DmaSession):
            raise Aborted(f"{name}: {station.problem}.")
        try:
            measured, density = await station.session.measure(temperature)
            pair = {"offsets": [0.0], "temperatures": [measured], "values": [density], "unit": "kg/m3"}
            series = {"type": "densitometer", "channel": "density", "series": progress.id, "pairs": count}
            bench.emit(bench.file.rig, DensityPairs.model_validate(bench.stamp() | pair | series))
        except (LinkDown, Unreadable, ValueError) as error:
            raise Aborted(f"{name}: {error}.") from None
        await bench.flush()
        progress.say(f"{measured:.3f} °C: {density:.3f} kg/m3")
