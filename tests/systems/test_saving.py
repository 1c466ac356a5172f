import os
import signal

import pytest

from biberstream.stream.base.saving import write_atomically


def test_ctrl_c_waits_until_a_file_is_in_place(tmp_path, monkeypatch):
    replace = os.replace

    def interrupted(*names):
        signal.raise_signal(signal.SIGINT)
        replace(*names)

    monkeypatch.setattr(os, "replace", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_atomically(tmp_path / "doc.bbl", [b"new"])
    finally:
        signal.signal(signal.SIGINT, before)
    assert os.listdir(tmp_path) == ["doc.bbl"]
