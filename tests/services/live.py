"""A simulated rig's stream, and the same readings reduced as a log."""

from flowrig_cli.demo.events import marker_events, sample_events
from flowrig_cli.demo.simulator import Fill, simulate
from tests.support import START, config_of, log_text, reduce_text, rig_of

FILLS = [Fill(15, 30), Fill(5, 45, ripple=0.03), Fill(5, 45)]
STATUSES = ["accepted", "rejected", "accepted"]


class Stream:
    def __init__(self, fills=FILLS, start=START, block_seconds=4):
        self.config, self.simulated = config_of(), simulate(fills, 3)
        self.rig = self.config["id"]
        self.samples = sample_events(rig_of(self.config), self.simulated, start, block_seconds)
        self.markers = [
            event
            for number, shut in enumerate(self.simulated.shut, 1)
            for event in marker_events(start, shut, f"R{number}", meter="SN-1")
        ]
        self.marked = sorted(self.samples + self.markers, key=lambda event: event["time"])

    def as_log(self, folder):
        return reduce_text(folder, self.config, log_text(self.simulated.channels)).model_dump(mode="json")["runs"]


def numbers(runs):
    """What must not depend on the way that the events took."""
    return [{key: run[key] for key in ("label", "status", "reasons", "warnings", "window")} | gum(run) for run in runs]


def gum(found):
    """A run's or a point's results without the Monte Carlo, which comes in its own time."""
    return {
        name: {key: x for key, x in result.items() if key != "monte_carlo"} for name, result in found["results"].items()
    }
