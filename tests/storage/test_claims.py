"""A folder that a process on another host has claimed."""

import os
import threading
import time

import pytest

from ripstop.cases import InputError
from ripstop.storage import folder
from ripstop.storage.folder import claim_folder


@pytest.fixture
def marker(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_SECONDS_BETWEEN_TOUCHES", 0.05)
    (tmp_path / ".running").write_text("1 on another-node")
    return tmp_path / ".running"


def test_resuming_waits_out_a_killed_run(marker, monkeypatch):
    monkeypatch.setattr(folder, "_SECONDS_UNTIL_ABANDONED", 0.3)
    with claim_folder(marker.parent, resume=True):
        assert marker.read_text().startswith(f"{os.getpid()} on ")
    assert not marker.exists()


def test_resuming_refuses_a_run_that_shows_life(marker):
    threading.Timer(0.5, os.utime, [marker]).start()
    with pytest.raises(InputError, match=r"in use .*another-node"):
        claim_folder(marker.parent, resume=True)


def test_a_claim_keeps_showing_life(marker):
    claim = claim_folder(marker.parent, overwrite=True)
    for _ in range(2):
        os.utime(marker, (0, 0))
        deadline = time.monotonic() + 30
        while marker.stat().st_mtime == 0:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    claim.release()
