import shlex
import subprocess
import sys

import pytest

from cellcache.experiments.quoting import command_line

AWKWARD = ["my sweep", 'policies=["a b", "c"]', "C:\\My Runs\\", 'a\\" b', ""]


def test_a_posix_shell_gets_the_words_back():
    assert shlex.split(command_line(*AWKWARD, "it's")) == ["cellcache", *AWKWARD, "it's"]


@pytest.mark.parametrize("word", [*AWKWARD, "C:\\runs\\loss", "faults.loss=0.3"])
def test_on_windows_it_quotes_as_the_standard_library_does(word, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line(word) == subprocess.list2cmdline(["cellcache", word])


def test_on_windows_a_list_is_quoted_for_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line("--vary", "seed=1,2") == 'cellcache --vary "seed=1,2"'
