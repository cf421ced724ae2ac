import re

import pytest
from building import ROOT, command
from terminals import screen

import cellcache
from cellcache.cli.options import measures_to_show
from cellcache.cli.run_tables import SHOWABLE, print_curves, print_run
from cellcache.simulator.scenarios.presets import PRESETS

LOSS = {"faults.loss": 0.3}
PLAIN = LOSS | {"protocol.transport": "plain"}


@pytest.fixture
def printed(capsys, monkeypatch):
    """As on a terminal of 80 columns."""
    monkeypatch.setenv("COLUMNS", "80")

    def text(run, **options):
        monkeypatch.setattr("sys.stdout.isatty", lambda: True)
        print_run(run, **options)
        return "\n".join(screen(capsys.readouterr().out))

    return text


def tables(text):
    return len(re.findall("^─+$", text, re.MULTILINE))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("faults", [{}, PLAIN], ids=["no faults", "damage"])
@pytest.mark.parametrize("scenario", [*PRESETS, ROOT / "examples" / "two-tiers.toml"], ids=lambda one: str(one)[-14:])
def test_a_run_is_one_table_of_80_columns(printed, scenario, faults):
    run = cellcache.run(scenario, set=faults | ({"users.count": 40} if scenario == "week" else {}))
    text = printed(run, periods=True)
    assert tables(text) == 2  # and one of the periods
    assert max(map(len, text.splitlines())) <= 80
    if faults:
        assert all(f"{result.hit_ratio:.4f}" in text for result in run)
    else:
        for one in run:
            assert re.search(rf"^{one.policy} +{one.expected_hit_ratio:.4f} +{one.hit_ratio:.4f} ", text, re.MULTILINE)
        assert not re.search("converged|blocking|lost|unlike", text)


def test_only_a_bad_result_gets_the_note_on_converging(printed):
    assert "onverged" not in printed(cellcache.run("helpers", set=LOSS))
    stopped = printed(cellcache.run("helpers", set={"protocol.max_rounds": 5}))
    assert ("NO" in stopped, "converged, but" in stopped) == (True, False)
    run = cellcache.run("helpers", set=PLAIN)
    bad, text = run["helper-matching"], " ".join(printed(run).split())
    assert f"blocking pairs {bad.blocking_pairs} –" in text
    assert f"with {bad.blocking_pairs} blocking pairs and {bad.distance_from_fault_free} copies unlike the" in text


def test_the_bound_and_detection_show_when_asked_for(printed):
    run = cellcache.run("d2d", set={"bound": True, "protocol.termination": "detected"})
    text = printed(run)
    assert tables(text) == 1
    assert re.search(rf"share of bound +{run['ufc'].share_of_bound:.4f}", text)
    assert re.search(rf"detection messages +{run['ufc'].detection_messages:,} ", text)


def test_show_all_has_what_the_compact_table_leaves_out(printed):
    run = cellcache.run("d2d", set=LOSS)
    text, ufc = printed(run, show=["all"]), run["ufc"]
    assert tables(text) == 1
    cells = {"engine": "fast", "hits": ufc.hits, "retransmissions": ufc.retransmissions, "converged": "yes"}
    cells |= {"blocking pairs": 0, "messages of ack": ufc.messages_by_kind["ack"], r"fill \(GB\)": "0.12"}
    for name, value in cells.items():
        assert re.search(rf"^{name} +{value} ", text, re.MULTILINE), name


def test_show_names_measures_and_those_of_a_plugin():
    plugin = ROOT / "examples" / "own_measure.py"
    text = command("run", "d2d", "--plugin", plugin, "--show", "miss_ratio,rounds", "--show", "fairness").stdout
    assert re.search(r"^none +1\.0000 +– +–$", text, re.MULTILINE)
    assert "Jain's index" in text
    with pytest.raises(cellcache.InputError, match="Did you mean 'hit_ratio'"):
        measures_to_show(["hitratio"], SHOWABLE, None)


@pytest.mark.parametrize(("loss", "bad"), [(0.1, False), (0.97, True)])
def test_gossip_is_called_bad_only_if_it_loses_hits(loss, bad, capsys):
    run = cellcache.run("city", policies="gossip", set={"faults.loss": loss})
    print_run(run)
    assert run["gossip"].distance_from_fault_free > 0
    assert ("below that without faults" in capsys.readouterr().out) == bad


def test_curves_are_a_table_for_each_policy_that_negotiates(capsys):
    cellcache.measure("copies", curve=True)(lambda world, placement: sum(map(len, placement.values())))
    run = cellcache.run("helpers", curves=True)
    print_curves(run)
    text, result = capsys.readouterr().out, run["helper-matching"]
    rows = [line.split() for line in text.splitlines() if re.match(r" *\d", line)]
    assert [int(row[0]) for row in rows] == list(range(result.rounds + 1))
    assert rows[-1][1:5] == [f"{result.expected_hit_ratio:.4f}", "0", f"{result.messages:,}", "0"]
    assert float(rows[-1][5]) == 110  # 11 files in each of 10 helpers
    assert "random does not negotiate" in text
