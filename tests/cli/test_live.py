import re

from terminals import on_terminal, screen

import cellcache
from cellcache.cli.live import run_live, sparkline
from cellcache.simulator.run import draft_of, prepare

LIVE = ("run", "d2d", "--policy", "ufc", "--set", "faults.loss=0.3", "--live")


def test_a_terminal_is_redrawn_in_place_and_keeps_the_last_state():
    result = cellcache.run("d2d", policies="ufc", set={"faults.loss": 0.3})["ufc"]
    written = on_terminal(*LIVE, columns=60)
    assert all(f"ufc: round {now}" in written for now in (1, 2, 10))
    title, messages, _, _, blocking, gap, sizes, *rest = lines = screen(written)
    assert title == f"ufc: fell quiet in round {result.rounds}"
    assert re.fullmatch(rf"messages +{result.messages} [▁-█]+█", messages)
    assert re.fullmatch(r"blocking pairs +0 █[▁-█]+▁", blocking)
    assert (gap, sizes[:10]) == ("", "6 stations")
    assert any(f"{result.hit_ratio:.4f}" in line for line in rest)
    assert max(map(len, lines)) <= 60


def test_anything_else_gets_a_sparse_log(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    run = run_live(prepare(draft_of("d2d", "ufc", {"faults.loss": 0.3}, None, "agents", ()), 0, None))
    written = capsys.readouterr().err
    rounds = [int(now) for now in re.findall(r"^ +(\d+) ", written, re.MULTILINE)]
    assert "\x1b" not in written
    assert (rounds[:3], rounds[-1]) == ([1, 2, 3], run["ufc"].rounds)
    assert len(rounds) < rounds[-1] / 2


def test_a_sparkline_keeps_both_ends_and_tells_little_from_nothing():
    assert sparkline([700, 300, 1, 0], 10) == "█▄▂▁"
    assert sparkline([7, 9, 9, 9, 0], 2) == "▇▁"
    assert sparkline([0], 5) == "▁"
