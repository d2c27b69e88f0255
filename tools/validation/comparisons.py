"""Reference values."""

from collections.abc import Iterator, Sequence

from flowrig.comparison.evaluate import compare
from tools.validation.figures import Figure

PCB_28 = (34.30, 32.90, 34.53, 32.42, 31.90, 35.80), (1.03, 0.69, 0.83, 0.29, 0.40, 0.38)


def rows(values: Sequence[float], uncertainties: Sequence[float]) -> list[dict[str, object]]:
    pairs = enumerate(zip(values, uncertainties, strict=True))
    return [{"lab": str(n), "value": float(x), "standard_uncertainty": float(u)} for n, (x, u) in pairs]


def pcb_28() -> Iterator[Figure]:
    """A comparison of six labs

    PCB 28 in sediment, ng/g, from the NIST Consensus Builder's manual.
    """
    (point,) = compare(rows(*PCB_28), estimator="dersimonian_laird").points
    yield Figure("DerSimonian-Laird value", "33.600", point.reference.value)
    yield Figure("χ²", "68.2", point.chi_squared)
    yield Figure("Dark uncertainty", "1.711", point.dark_uncertainty)
