from threading import Event

from cellcache.cli import progress_log
from cellcache.cli.progress_log import ProgressLog


def lines_of(capsys, *steps):
    """The log of these steps. Each is a time, with the counts that are reported then, if any."""
    now = [0]
    log = ProgressLog("runs", lambda: now[0])
    for now[0], *counts in steps:
        if counts:
            log.report(*counts)
        log.end_silence()
    return capsys.readouterr().err.splitlines()


def test_the_time_left_of_a_resumed_sweep_goes_by_what_this_call_has_done(capsys):
    assert lines_of(capsys, (0, 500, 1000), (30, 550, 1000), (60, 600, 1000), (99, 1000, 1000)) == [
        "runs: 500 of 1,000",
        "runs: 600 of 1,000, about 4 min left",
        "runs: 1,000 of 1,000",
    ]


def test_a_long_sweep_has_a_line_every_two_minutes(capsys):
    assert lines_of(capsys, (0, 0, 901), (119,), (120,), (200, 1, 901), (240,), (300,)) == [
        "runs: 0 of 901",
        "runs: 0 of 901",
        "runs: 1 of 901, about 2.5 days left",
    ]


def test_the_time_left_follows_a_change_of_speed(capsys):
    slow = [(second, second, 145_000) for second in range(0, 1000, 10)]
    fast = [(1000 + second, 1000 + 10 * second, 145_000) for second in range(0, 1000, 10)]
    assert lines_of(capsys, *slow, *fast)[-1] == "runs: 10,200 of 145,000, about 3.7 h left"


def test_a_plan_that_grows_gives_a_least_time(capsys):
    assert lines_of(capsys, (0, 0, 10), (20, 10, 15))[-1] == "runs: 10 of 15, at least 10 s left"


def test_the_log_is_looked_at_while_no_count_comes(monkeypatch):
    looked = Event()
    monkeypatch.setattr(progress_log, "LOOK_EVERY_S", 0.001)
    monkeypatch.setattr(ProgressLog, "end_silence", lambda _: looked.set())
    with progress_log.progress_log("runs"):
        assert looked.wait(60)
