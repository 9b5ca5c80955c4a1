"""Speed and memory, as ratios measured in one run: `python -m tests.benchmarks`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the program itself does.
