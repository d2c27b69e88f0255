"""`flowrig simulate`, and a gateway that reads it."""

from tools.processes import FLOWRIG, Process, Served, environment


class Simulator(Process):
    """Its file is for a short test: it waits 9 s for a steady flow, and gives a busy machine more time to answer."""

    def __init__(self, folder, speed=5):
        self.folder, self.file = folder, folder / "quick.toml"
        log = folder / "simulator.log"
        command = [*FLOWRIG, "simulate", folder, "--speed", speed]
        super().__init__(command, log, lambda: "Ready" in log.read_text(), env=environment({}))

    def wait_until_ready(self):
        super().wait_until_ready()
        text = (self.folder / "instruments.toml").read_text().replace("\ndriver = ", "\ntimeout = 10\ndriver = ")
        text += "stale_seconds = 10\nstability = { seconds = 9, smoothing = 3, first_derivative = 2e-3 }\n"
        self.file.write_text(text)
        (self.folder / "one.toml").write_text("flows = [15]\nrepeats = 1\nretries = 5\n")

    def gateway(self, service="gateway", **settings):
        return Served(
            service,
            self.folder / "bench",
            {"FLOWRIG_INSTRUMENTS": str(self.file), "FLOWRIG_MONTE_CARLO": "false"} | settings,
        )
