"""A write that the system cuts short ends in one clear message."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")


@pytest.mark.slow
def test_a_template_on_a_full_disk_prints_no_traceback(tmp_path):
    (tmp_path / "book.csv").write_text("Premium,Region\n500,North\n450,South\n")
    (tmp_path / "s.toml").write_text(
        '[portfolio]\npremium = "Premium"\n[tariff]\nfactors = ["Region"]\n'
    )
    words = ["template", tmp_path / "book.csv", "--scenario", tmp_path / "s.toml"]
    done = subprocess.run(
        [sys.executable, "-B", "-m", "renewdesk", *words, "--out", tmp_path / "out.xlsx"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "'out.xlsx' cannot be saved: the disk is full" in line
    assert {path.name for path in tmp_path.iterdir()} == {"book.csv", "s.toml"}
