import errno
import fcntl
import json
import os
import socket

import pytest

from cellcache import InputError
from cellcache.experiments.sweeps.folder.locking import locked

NO_PROCESS = 2**22 + 1  # above the largest number that Linux gives one


@pytest.fixture(autouse=True, params=[errno.ENOSYS, errno.ENOLCK])
def _disk_without_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_second_writer_is_refused_and_nothing_is_left(tmp_path):
    with locked(tmp_path):
        for _ in range(2):
            with pytest.raises(InputError, match=f"process {os.getpid()} on"), locked(tmp_path):
                pass
    assert not list(tmp_path.iterdir())


def test_the_lock_of_a_dead_process_of_this_host_is_taken_over(tmp_path):
    (tmp_path / ".lock").touch()
    (tmp_path / ".lock-owner").write_text(json.dumps({"host": socket.gethostname(), "process": NO_PROCESS}))
    with locked(tmp_path):
        assert json.loads((tmp_path / ".lock-owner").read_text())["process"] == os.getpid()


@pytest.mark.parametrize("left", [json.dumps({"host": "node7", "process": NO_PROCESS}), ""])
def test_a_lock_that_may_be_alive_comes_with_its_remedy(tmp_path, left):
    (tmp_path / ".lock-owner").write_text(left)
    with pytest.raises(InputError, match=r"no file locks.*If it has ended, delete .*\.lock-owner"), locked(tmp_path):
        pass
    assert (tmp_path / ".lock-owner").read_text() == left
