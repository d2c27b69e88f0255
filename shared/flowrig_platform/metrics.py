"""The metrics that several services share. No label holds a lab, a rig or other text of a user's."""

from functools import cache

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

UP = Gauge("flowrig_service_info", "1 for each service in this process.", ["service", "version"])
EVENTS = Counter("flowrig_events_total", "Events taken in, by outcome.", ["service", "outcome"])
DEAD_LETTERS = Counter("flowrig_dead_letters_total", "Records that could not be handled.", ["service"])
LAG = Gauge("flowrig_consumer_lag", "Records in the event log that wait for this process.", ["service"])
SPOOL = Gauge("flowrig_spool_depth", "Events on disk that wait to enter the event log.", ["service"])
JOB_OK = Gauge("flowrig_job_ok", "Whether a background job's last step succeeded.", ["service", "task"])
HTTP = Histogram(
    "flowrig_http_request_duration_seconds",
    "Time to answer a request.",
    ["method", "route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60),
)


def count_events(service: str, **outcomes: int) -> None:
    counters = _counters(service)
    for outcome, count in outcomes.items():
        counters[outcome].inc(count)


@cache
def _counters(service: str) -> dict[str, Counter]:
    """Every outcome is there from the first call, so that a rate can see its first rise."""
    return {outcome: EVENTS.labels(service, outcome) for outcome in ("accepted", "duplicate", "refused")}
