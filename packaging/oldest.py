"""Runs the tests on the oldest version of each library that pyproject.toml allows."""

import re
import subprocess
import sys
import tomllib

from launch import PIP_INSTALL, ROOT, create_environment, program_in, say

_FOLDER = ROOT / "build" / "oldest-venv"


def oldest(requirement: str) -> str:
    found = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if found is None:
        sys.exit(f"'{requirement}' in pyproject.toml has no lower bound.")
    return f"{found[1]}=={found[2]}"


def main(words: list[str]) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    versions, python = [*map(oldest, project["dependencies"])], str(program_in(_FOLDER))
    say(f"Testing with {', '.join(versions)}")
    if not program_in(_FOLDER).exists():
        create_environment(_FOLDER)
    # Without the pins, which these old versions may not accept.
    install = [python, *PIP_INSTALL, "--only-binary", ":all:", *versions, "-e", ".[test]"]
    return subprocess.call(install, cwd=ROOT) or subprocess.call(
        [python, "-m", "pytest", *words], cwd=ROOT
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
