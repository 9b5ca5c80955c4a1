"""Runs the Linux zip's self-test as a user on a locked-down desktop would have to."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from contents import WINDOWED
from launch import ROOT, say

_NOBODY = 65534


def _tool(name: str, package: str) -> str:
    return shutil.which(name) or sys.exit(f"This check needs {name}, from the package {package}.")


def _without_network(root: bool) -> list[str]:
    prefix = [_tool("unshare", "util-linux"), "--net", *([] if root else ["--map-current-user"])]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
        return prefix
    say("NOT CHECKED: running with no network. This machine permits no network namespace.")
    return []


def main() -> None:
    if sys.platform != "linux":
        sys.exit("This check runs on Linux only.")
    archive = next((ROOT / "dist").glob("RenewDesk-*.zip"), None)
    if archive is None:
        sys.exit("There is no zip to test. Run `python packaging/launch.py bundle` first.")
    root = os.geteuid() == 0
    isolated = _without_network(root)
    drop = [f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups"]
    user = [*isolated, *([_tool("setpriv", "util-linux"), *drop] if root else [])]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        shelf, home = Path(scratch, "Outils partagés"), Path(scratch, "Zoé home")
        home.mkdir()
        if root:
            os.chown(home, _NOBODY, _NOBODY)
        subprocess.run([_tool("unzip", "unzip"), "-q", archive, "-d", shelf], check=True)
        subprocess.run(["chmod", "-R", "a+rX,a-w", shelf], check=True)
        folder = shelf / "RenewDesk"
        sums = ["sha256sum", "--check", "--quiet", "SHA256SUMS.txt"]
        subprocess.run(sums, cwd=folder, check=True)
        if subprocess.call([*user, "test", "-w", folder]) == 0:
            sys.exit("The folder could not be made read-only.")
        # On a virtual screen, so that the plug-in for real windows is loaded too.
        screen = [_tool("xvfb-run", "xvfb"), "--auto-servernum", "-s", "-screen 0 1366x768x24"]
        program = ["env", "PATH=/nonexistent", str(folder / WINDOWED), "self-test"]
        bare = {"HOME": str(home), "PATH": os.defpath, "LANG": "C.UTF-8"}
        ran = subprocess.run([*user, *screen, *program], cwd=folder, env=bare, timeout=600)
        for log in home.rglob("errors.log"):
            say(log.read_text(encoding="utf-8"))
    if ran.returncode != 0:
        sys.exit("The bundle failed when locked down.")
    network = "no network" if isolated else "the network NOT cut off"
    say(f"Passed unprivileged, from read-only '{shelf.name}', with an empty PATH and {network}.")


if __name__ == "__main__":
    main()
