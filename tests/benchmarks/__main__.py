import platform
import subprocess
import sys
from importlib import import_module

NAMES = (
    "solver",
    "limits",
    "tariff",
    "estimate",
    "costs",
    "year",
    "formulas",
    "reading",
    "workbook",
    "window",
    "start",
)

unknown = set(sys.argv[1:]) - set(NAMES)
if unknown:
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
if len(sys.argv) == 2:
    print(f"\n{sys.argv[1]}, Python {platform.python_version()} on {platform.system()}", flush=True)
    import_module(f"tests.benchmarks.{sys.argv[1]}").run()
else:
    # Each in a process of its own, or one's garbage would be collected in another's time.
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
