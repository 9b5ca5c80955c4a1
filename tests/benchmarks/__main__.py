import platform
import sys
from importlib import import_module

NAMES = ("solver", "tariff", "estimate", "reading", "workbook", "window", "start")

unknown = set(sys.argv[1:]) - set(NAMES)
if unknown:
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    import_module(f"tests.benchmarks.{name}").run()
