import ctypes
import sys
from unittest.mock import Mock

import pytest

from renewdesk.cli import entry


@pytest.mark.parametrize(("words", "boxes"), [([], 1), (["self-test"], 0)])
def test_a_double_click_that_fails_says_so_but_a_batch_never_waits(
    words, boxes, tmp_path, monkeypatch
):
    windows = Mock()
    with monkeypatch.context() as patch:
        patch.setenv("RENEWDESK_HOME", str(tmp_path))
        patch.setattr(entry, "_dispatch", Mock(side_effect=ImportError("DLL load failed")))
        patch.setattr(ctypes, "windll", windows, raising=False)
        patch.setattr(sys, "argv", ["RenewDesk.exe", *words])
        patch.setattr(sys, "__stderr__", None)
        patch.setattr(sys, "platform", "win32")
        assert entry.main() == 1
    shown = [call.args[1] for call in windows.user32.MessageBoxW.call_args_list]
    assert sum("errors.log" in text for text in shown) == boxes
