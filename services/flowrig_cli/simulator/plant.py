"""The demo rig's physics, step by step: a pump and a valve that lag, a tank that sloshes, and water that warms."""

import math
import random
from collections.abc import Callable

from flowrig_cli.demo.simulator import AIR_DENSITY, PIPE_VOLUME, TARE, Scale, true_k_factor, water

MASTER_K_FACTOR = 500.0
"""Pulses per kg of the reference meter, which has no error."""

_STEP = 0.05
_PUMP_LAG, _VALVE_LAG, _DRAIN_LAG = 1.0, 0.8, 1.5
_ATMOSPHERE = 100.4


class Plant:
    """Its outputs are from 0 to 1, as the control writes them."""

    def __init__(self, seed: int = 0) -> None:
        self.outputs = {"pump": 0.0, "valve": 0.0, "dump_valve": 1.0, "bypass_valve": 0.0, "heartbeat": 0.0}
        self.time = self.flow = self.pulses = self.master_pulses = self.held = 0.0
        self.pressure, self.temperature = _ATMOSPHERE, 22.0
        self.ripple = 0.0
        """A fault: the relative swing of a hunting pump."""
        self.head = 450.0
        """kPa of the pump at full speed and no flow."""
        self._random, self._scale = random.Random(seed), Scale()
        self.next_update = self._scale.interval
        self.on_update: Callable[[], None] = lambda: None
        """Called at each update of the scale, with the plant at that very time however busy the host is."""
        self._speed = self._opening = self._shown = self._load = self._shut_for = 0.0
        self._density = float(water(self.temperature))

    def advance(self, to: float) -> None:
        while (seconds := min(to - self.time, self.next_update - self.time, _STEP)) > 1e-9:
            self._step(seconds)
            if self.next_update - self.time <= 1e-9:
                self.next_update += self._scale.interval
                self.on_update()

    def _step(self, dt: float) -> None:
        self.time += dt
        self._speed += (self.outputs["pump"] - self._speed) * -math.expm1(-dt / _PUMP_LAG)
        self._opening += (self.outputs["valve"] - self._opening) * -math.expm1(-dt / _VALVE_LAG)
        # An equal-percentage valve passes its coefficient at 100 kPa; the pump's head droops with the flow.
        coefficient = 0.05 * 400**self._opening * min(50 * self._opening, 1.0)
        head = self.head * self._speed**2 / (1 + 0.2 * coefficient**2 / 100)
        self.flow = coefficient * math.sqrt(head / 100) * (1 + self.ripple * math.sin(2 * math.pi * self.time / 11))
        self.pressure = _ATMOSPHERE + head
        self.pulses += self.flow * true_k_factor(self.flow) * dt
        self.master_pulses += self.flow * MASTER_K_FACTOR * dt

        self.temperature += (22.5 - self.temperature) * self._speed**2 * dt / 200
        before, self._density = self._density, float(water(self.temperature))
        inflow = 0.0 if self.outputs["bypass_valve"] >= 0.5 else self.flow * dt - PIPE_VOLUME * (self._density - before)
        if self.outputs["dump_valve"] >= 0.5:
            self.held, self._shut_for = self.held * math.exp(-dt / _DRAIN_LAG), 0.0
        else:
            self.held, self._shut_for = self.held + inflow, self._shut_for + dt
        self._weigh(dt)

    def _weigh(self, dt: float) -> None:
        """The scale's filter, solved for a load that changes evenly, so that its lag does not depend on the step."""
        scale, since = self._scale, self._shut_for
        slosh = 3 * scale.slosh * (self.flow + 1) * math.exp(-since / 1.3) * math.sin(2 * math.pi * since / 1.25)
        load = self.held * (1 - AIR_DENSITY / self._density) / (1 - 1.2 / 8000) + slosh
        keep, lag = math.exp(-dt / scale.filter_seconds), (load - self._load) / dt * scale.filter_seconds
        noise = self._random.gauss(0, scale.noise * math.sqrt(1 - keep**2))
        self._shown, self._load = load - lag + (self._shown - self._load + lag) * keep + noise, load

    @property
    def scale(self) -> float:
        """kg, as the scale shows it."""
        return round((TARE + self._shown) / self._scale.resolution) * self._scale.resolution

    def noisy(self, value: float, deviation: float) -> float:
        return self._random.gauss(value, deviation)
