"""Builds the portable folder, tests it, and writes its zip and checksums."""

import argparse
import hashlib
import html
import os
import platform
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from contents import CONSOLE, WINDOWED
from example_runs import RUNS
from launch import ROOT, say
from renewdesk import __version__

_MAX_MEGABYTES = 150
_SUFFIX = ".exe" if sys.platform == "win32" else ""
_READ_ME = f"""\
RenewDesk {__version__}: renewal pricing for tariff actuaries

Unzip the whole folder, then double-click {WINDOWED}{_SUFFIX}. Nothing is installed.

{CONSOLE + _SUFFIX:<19}the same program for batch runs: try it with --help
Examples           portfolios and scenarios to try
Manual             open index.html, or use the Help menu; it.html is for your IT department
Licences           the terms of the libraries inside
SHA256SUMS.txt     a checksum of every file
"""
_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}td,th{border:1px solid #cfd4db;padding:.3em .6em}"
    "th{text-align:left}pre{background:#f3f4f6;padding:.8em;overflow:auto}img{max-width:100%}"
)


def write_manual(docs: Path, target: Path) -> None:
    """As web pages, because a Windows desktop has nothing that opens Markdown."""
    from markdown_it import MarkdownIt

    def page_name(stem: str) -> str:
        return "index.html" if stem == "README" else f"{stem}.html"

    shutil.copytree(docs, target, ignore=shutil.ignore_patterns("*.md", "*.py", "__pycache__"))
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    for page in docs.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        title = html.escape(text.partition("\n")[0].lstrip("# "))
        body = re.sub(
            r'href="([\w-]+)\.md', lambda link: f'href="{page_name(link[1])}', markdown.render(text)
        )
        head = f'<!doctype html><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
        (target / page_name(page.stem)).write_text(f"{head}\n{body}", encoding="utf-8")


def _build(folder: Path, work: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    places = ["--distpath", str(folder.parent), "--workpath", str(work)]
    spec = ROOT / "packaging" / "renewdesk.spec"
    options = ["--noconfirm", "--clean", "--log-level", "WARN"]
    if subprocess.call([sys.executable, "-m", "PyInstaller", *options, *places, str(spec)]) != 0:
        sys.exit("The bundle could not be built.")
    shutil.copytree(folder / "_internal/renewdesk/_bundled/examples", folder / "Examples")
    shutil.copytree(work / "Licences", folder / "Licences")
    write_manual(ROOT / "docs", folder / "Manual")
    (folder / "README.txt").write_text(_READ_ME, encoding="utf-8")


def _test(folder: Path, profile: Path) -> None:
    runs = [(CONSOLE, "self-test"), *((CONSOLE, *words) for words in RUNS), (WINDOWED, "--version")]
    # The profile outlives the run, so that a failure's log can be read.
    variables = {**os.environ, "RENEWDESK_HOME": str(profile)}
    if (
        sys.platform == "win32"
    ):  # Only there do the two programs differ: the windowed one has no streams.
        runs.append((WINDOWED, "self-test"))
        # A library that the bundle lacks must not be found beside the Python that built it.
        variables["PATH"] = str(Path(os.environ["SYSTEMROOT"], "system32"))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder / "Examples", Path(scratch, "examples"))
        for name, *words in runs:
            command = [str(folder / f"{name}{_SUFFIX}"), *words]
            ran = subprocess.run(
                command, cwd=scratch, env=variables, stdout=subprocess.PIPE, timeout=600
            )
            if ran.returncode != 0:
                sys.exit(f"The bundle failed: {name} {' '.join(words)}")
    say(f"The bundle ran: {', '.join(dict.fromkeys(words[1] for words in runs))}")


def _checksum_line(path: Path, base: Path) -> str:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return f"{digest}  {path.relative_to(base).as_posix()}\n"


def pack(folder: Path, archive: Path) -> None:
    """Writes the checksums of the files, the zip, and the checksum of the zip."""
    listing = folder / "SHA256SUMS.txt"
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != listing)
    listing.write_bytes("".join(_checksum_line(path, folder) for path in files).encode())
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped:
        for path in [*files, listing]:
            name = path.relative_to(folder.parent).as_posix()
            if path.is_symlink():  # Followed, Linux's links would put each large library in twice.
                link = zipfile.ZipInfo(name)
                link.external_attr = (stat.S_IFLNK | 0o777) << 16
                zipped.writestr(link, str(path.readlink()))
            else:
                zipped.write(path, name)
    Path(f"{archive}.sha256").write_bytes(_checksum_line(archive, archive.parent).encode())


def main() -> None:
    parser = argparse.ArgumentParser("launch.py bundle", description=__doc__)
    parser.add_argument(
        "--repack", action="store_true", help="test and zip the folder as it is, after signing"
    )
    parser.add_argument("--into", type=Path, default=ROOT, help="where dist and build go")
    arguments = parser.parse_args()
    into = arguments.into.absolute()
    folder = into / "dist" / "RenewDesk"
    if arguments.repack and not folder.is_dir():
        sys.exit("There is no folder to repack. Run `python packaging/launch.py bundle` first.")
    for old in folder.parent.glob("RenewDesk-*.zip*"):
        old.unlink()
    if not arguments.repack:
        _build(folder, into / "build" / "pyinstaller")
    _test(folder, into / "build" / "profile")
    system = f"{platform.system()}-{platform.machine()}".lower()
    archive = folder.parent / f"RenewDesk-{__version__}-{system}.zip"
    pack(folder, archive)
    size = archive.stat().st_size / 1e6
    say(f"Wrote {archive}: {size:.1f} MB")
    if size >= _MAX_MEGABYTES:
        sys.exit(f"The zip must stay under {_MAX_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
