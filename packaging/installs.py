"""Installs RenewDesk outside the checkout, from a wheel and from git, and self-tests each."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from launch import PINS, PIP_INSTALL, ROOT, create_environment, program_in, say


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "venv")
        create_environment(folder)
        python = program_in(folder)
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        variables["RENEWDESK_HOME"] = str(ROOT / "build" / "profile")

        def run(*command: str | Path) -> None:
            if subprocess.call(command, cwd=scratch, env=variables) != 0:
                sys.exit(f"Failed: {' '.join(map(str, command))}")

        run(python, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, ROOT)
        sources = {
            "a wheel": str(next(Path(scratch).glob("renewdesk-*.whl"))),
            "the last commit's git URL": f"git+{ROOT.as_uri()}",
        }
        for label, source in sources.items():
            run(python, *PIP_INSTALL, "-c", PINS, source)
            run(program_in(folder, "renewdesk"), "self-test")
            run(python, "-m", "pip", "uninstall", "--quiet", "--yes", "renewdesk")
            say(f"Passed when installed from {label}.")


if __name__ == "__main__":
    main()
