"""The Monte Carlo of each run and point, in the background, so that no GUM budget waits for it."""

import asyncio
import time
from collections.abc import Callable

from sqlalchemy import update
from sqlmodel import col, select

from flowrig.results import Simulated
from flowrig.uncertainty.monte_carlo import Sampling
from flowrig_budget.calibrations import SIMULATED, Members
from flowrig_budget.tables import CalibrationRow, SimulationRow
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import IDLE, Job

_TURN = 3.0  # seconds, after which a calibration goes to the back of the queue
_LEASE = 60.0  # seconds, after which another replica takes over from one that was killed


class _Stopping(Exception):
    pass


class Simulate(Job):
    def __init__(self, database: Database) -> None:
        super().__init__("budget", "simulate")
        self._database = database
        self._sampling = Sampling("auto", after_block=self._go_on)
        database.on_commit.append(self.wake)

    def _go_on(self) -> None:
        if self.is_stopping:
            raise _Stopping

    async def step(self) -> float:
        return await asyncio.to_thread(self._step)

    def _step(self) -> float:
        due = (
            select(CalibrationRow).where(col(CalibrationRow.due_at) <= time.time()).order_by(col(CalibrationRow.due_at))
        )
        with self._database.read() as session:
            row = session.exec(due.limit(1)).first()
        if row is None:
            return IDLE
        if self._move(row, row.due_at, lease := time.time() + _LEASE):
            self._move(row, lease, None if self._work(row) else time.time())
        return 0

    def _move(self, row: CalibrationRow, was: float | None, to: float | None) -> bool:
        """Only if nobody else has: another replica that claims it, or a new run that makes it due again."""
        same = (
            (col(CalibrationRow.lab) == row.lab)
            & (col(CalibrationRow.id) == row.id)
            & (col(CalibrationRow.due_at) == was)
        )
        with self._database.write() as session:
            return session.exec(update(CalibrationRow).where(same).values(due_at=to)).rowcount == 1

    def _work(self, row: CalibrationRow) -> bool:
        """Whether the calibration is done."""
        with self._database.read() as session:
            waiting = Members(session, row.lab, row.id).unsimulated()
        until = time.monotonic() + _TURN
        try:
            for key, simulate in waiting.items():
                self._store(row.lab, key, simulate)
                if time.monotonic() > until:
                    return False
        except _Stopping:
            return False
        return True

    def _store(self, lab: str, key: str, simulate: Callable[[Sampling], Simulated]) -> None:
        found = SIMULATED.dump_json(simulate(self._sampling)).decode()
        with self._database.write() as session:
            session.merge(SimulationRow(lab=lab, key=key, results=found))
