"""The `flowrig` command: the one place that knows every service."""

import gc
import os

# Both must come before the first heavy import. Imports make no garbage, and a batch of events is gone before it is
# looked at. Our arrays are too small for OpenBLAS, whose threads spin as they start.
gc.set_threshold(20_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
