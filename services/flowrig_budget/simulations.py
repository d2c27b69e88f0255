"""The Monte Carlo of each run and point, in the background, so that no GUM budget waits for it.

It stands still while budgets are being stored, and works a fifth of the time for as long as new runs keep coming. Runs
go before points, since a calibration's next run makes its point's Monte Carlo void.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from sqlalchemy import update
from sqlmodel import Session, col, select

from flowrig.events.reduced import RunReduced
from flowrig.results import Simulated
from flowrig.uncertainty.monte_carlo import Sampling
from flowrig_budget.budgets import store_budgets
from flowrig_budget.calibrations import SIMULATED, Members, unsimulated_runs
from flowrig_budget.drafts import MOST_RUNS, size_of
from flowrig_budget.tables import BudgetRow, CalibrationRow, SimulationRow
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import IDLE, Job
from flowrig_platform.log.contract import Record

_TURN = 3.0  # seconds, after which a calibration goes to the back of the queue
_LEASE = 60.0  # seconds, after which another replica takes over from one that was killed
_BATCHES, _LATELY = 8, 15.0  # with so many batches of budgets within so many seconds, more are taken to be coming
_REST = 4.0  # times as long as it has worked, while they are
_LONGEST_PAUSE = 1.0


class _Stopping(Exception):
    pass


class Simulate(Job):
    def __init__(self, database: Database) -> None:
        super().__init__("budget", "simulate")
        self._database = database
        self._sampling = Sampling("auto", after_block=self._go_on)
        self._is_budgeting, self._resumed_at = False, 0.0
        self._budgeted_at: deque[float] = deque(maxlen=_BATCHES)
        database.on_commit.append(self.wake)

    def budgets_first(self, session: Session, records: Sequence[Record]) -> int:
        """`store_budgets`, with the Monte Carlo held meanwhile."""
        self._is_budgeting = True
        try:
            return store_budgets(session, records)
        finally:
            self._is_budgeting = False
            self._budgeted_at.append(time.monotonic())

    def _go_on(self) -> None:
        now = time.monotonic()
        if len(self._budgeted_at) == _BATCHES and now - self._budgeted_at[0] < _LATELY:
            time.sleep(min(_REST * (now - self._resumed_at), _LONGEST_PAUSE))
        held_until = time.monotonic() + _LONGEST_PAUSE
        while self._is_budgeting and time.monotonic() < held_until:
            time.sleep(0.005)
        self._resumed_at = time.monotonic()
        if self.is_stopping:
            raise _Stopping

    async def step(self) -> float:
        return await asyncio.to_thread(self._step)

    def _step(self) -> float:
        self._resumed_at = time.monotonic()
        row = self._next_due()
        if row is None:
            return IDLE
        if self._move(row, row.due_at, lease := time.time() + _LEASE):
            self._move(row, lease, None if self._work(row) else time.time())
        return 0

    def _next_due(self, *conditions: Any) -> CalibrationRow | None:
        due = select(CalibrationRow).where(col(CalibrationRow.due_at) <= time.time(), *conditions)
        with self._database.read() as session:
            return session.exec(due.order_by(col(CalibrationRow.due_at)).limit(1)).first()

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
            runs = unsimulated_runs(session, row.lab, row.id)
        if not self._do(row.lab, {key: partial(self._of_run, row.lab, *run) for key, run in runs.items()}):
            return False
        if runs and self._next_due(CalibrationRow.id != row.id):
            return False
        with self._database.read() as session:
            if size_of(session, row.lab, row.id) > MOST_RUNS:  # its points are never read, and would fill the memory
                return True
            points = Members(session, row.lab, row.id).unsimulated()
        return self._do(row.lab, points)

    def _of_run(self, lab: str, run: str, revision: int, sampling: Sampling) -> Simulated:
        with self._database.read() as session:
            event = session.get_one(BudgetRow, (lab, run, revision)).event
        return RunReduced.model_validate_json(event).evaluated().simulate(sampling)

    def _do(self, lab: str, waiting: Mapping[str, Callable[[Sampling], Simulated]]) -> bool:
        """Whether all were done within a turn."""
        until = time.monotonic() + _TURN
        try:
            for key, simulate in waiting.items():
                self._store(lab, key, simulate)
                if time.monotonic() > until:
                    return False
        except _Stopping:
            return False
        return True

    def _store(self, lab: str, key: str, simulate: Callable[[Sampling], Simulated]) -> None:
        found = SIMULATED.dump_json(simulate(self._sampling)).decode()
        with self._database.write() as session:
            session.merge(SimulationRow(lab=lab, key=key, results=found))
