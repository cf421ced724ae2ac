"""What the replay page says of its runs, compared with `run`, and when it says so in red."""

import pytest
from building import ROOT, SMALL
from replaying import COMPARED, RED, assert_table_row, go_to, holdings, pixels, view

import cellcache


def results(keys=None, policies="social-matching", scenario=SMALL):
    return cellcache.run(scenario, policies=policies, set=keys).results


def test_the_page_shows_what_run_reports(replay, visit):
    keys = {"seed": 7, "social-matching.quota": 3, "faults.loss": 0.25}
    final, early = (vars(results(keys | more)[0]) for more in ({}, {"protocol.max_rounds": 15}))
    assert early["placement"] != final["placement"]
    page = visit(replay(SMALL, set=keys))
    assert f"ends after {final['rounds']} rounds with no blocking pair left" in page.text_content("#headline")
    assert page.text_content(".status") == f"Ended in round {final['rounds']}, as without faults"
    for result in (final, early):
        go_to(page, result["rounds"])
        assert_table_row(page, result)
        assert {one: holdings(page, f"station {one}") for one in result["placement"]} == result["placement"]


def test_a_comparison_says_which_transport_ends_as_without_faults(replay, visit):
    (free,) = results()
    plain, reliable, repeat = (
        results(COMPARED["set"] | {"protocol.transport": one})[0] for one in ("plain", "reliable", "repeat")
    )
    assert reliable.placement == free.placement not in (plain.placement, repeat.placement)
    page = visit(replay(SMALL, **COMPARED))
    headline = page.text_content("#headline")
    assert headline.startswith(
        f"With 40% message loss, Reliable ends with the same caches as Fault-free, in {reliable.rounds} rounds "
        f"instead of {free.rounds}. Those serve {free.expected_hit_ratio:.1%} of the demand"
    )
    assert f"{plain.expected_hit_ratio:.1%} for Plain" in headline
    assert page.locator(".run th").all_text_contents() == ["Fault-free", "Plain", "Reliable", "Repeat"]
    for place, result in enumerate([free, plain, reliable, repeat]):
        assert_table_row(page, vars(result), place)
    assert page.locator(".alarm").all_text_contents() == [
        f"Ended in round {one.rounds} with {one.blocking_pairs} blocking pair{'s' * (one.blocking_pairs > 1)}"
        for one in (plain, repeat)
        if one.blocking_pairs
    ]


def test_a_comparison_without_faults_finds_no_difference(replay, visit):
    headline = visit(replay(SMALL, compare=True)).text_content("#headline")
    assert headline.startswith("Without faults, Plain, Reliable and Repeat end with the same caches as Fault-free.")
    assert "against" not in headline


def test_runs_that_were_stopped_are_said_to_be(replay, visit):
    page = visit(replay(SMALL, compare=True, set={"faults.loss": 0.4, "protocol.max_rounds": 12}))
    assert "no transport ends with the same caches" in page.text_content("#headline")
    assert "Reliable" in page.text_content("#headline").rpartition(". ")[2]
    assert page.text_content("#headline").endswith("stopped unfinished.")
    assert "Stopped unfinished in round 12" in page.locator(".alarm").all_text_contents()


def test_loss_that_raises_hits_is_reported_as_it_is(replay, visit):
    keys = {"faults.loss": 0.3, "protocol.transport": "plain"}
    pairs = (
        (seed, *(results({"seed": seed} | more, "ufc", "d2d")[0].expected_hit_ratio for more in (keys, {})))
        for seed in range(30)
    )
    seed, lossy, free = next(one for one in pairs if one[1] > one[2] + 0.002)
    headline = visit(replay("d2d", set=keys, seed=seed)).text_content("#headline")
    assert f"serve {lossy:.1%} of the demand, against {free:.1%} in a fault-free run. It scores higher" in headline


def test_central_and_reactive_policies_stand_beside_a_negotiated_one(replay, visit):
    found = results(policies="gossip,random,lru")
    best, second, third = sorted(found, key=lambda one: -one.hit_ratio)
    page = visit(replay(SMALL, policies="gossip,random,lru"))
    assert page.text_content("#headline") == (
        f"Without faults, the caches of {best.policy} serve the most requests, {best.hit_ratio:.1%}, ahead of "
        f"{second.policy} with {second.hit_ratio:.1%} and {third.policy} with {third.hit_ratio:.1%}."
    )
    assert sorted(page.locator("#chart .label").all_text_contents()) == ["gossip", "lru", "random"]
    for result in found:
        page.select_option("#which-run", result.policy)
        assert sorted(holdings(page, "station s1")) == sorted(result.placement["s1"])


def test_a_reactive_cache_beside_the_transports_counts_by_the_requests_too(replay, visit):
    matching, lru = results(policies="social-matching,lru")
    page = visit(replay(SMALL, policies="social-matching,lru", compare=True))
    assert page.text_content("#headline").endswith(
        f"Of the requests played, lru serves {lru.hit_ratio:.1%} and Fault-free serves {matching.hit_ratio:.1%}."
    )


def test_a_tie_has_no_winner(replay, visit):
    page = visit(
        replay(SMALL, policies="social-matching,popular", set={"stations.cache_files": 8, "social-matching.quota": 5})
    )
    assert "social-matching and popular end level" in page.text_content("#headline")


def test_a_fault_free_run_has_nothing_red_or_wrong(replay, visit):
    (result,) = results()
    page = visit(replay(SMALL))
    for title in ("Map", "Market"):
        view(page, title)
        for now in range(0, result.rounds + 1, 3):
            go_to(page, now)
            assert not pixels(page, RED)
            assert not page.locator(".alarm").count()
            assert not [words for words in ("wrong", " 0 messages") if words in f" {page.inner_text('#view-panel')}"]


def test_a_crash_is_red_and_a_correct_recovery_is_not(replay, visit):
    keys = {"faults.crashes": [{"agents": ["s2"], "round": 9}]}
    (result,) = results(keys)
    assert result.distance_from_fault_free > result.blocking_pairs == 0
    page = visit(replay(SMALL, set=keys))
    assert page.text_content(".status").startswith("Recovered")
    assert not page.locator(".alarm").count()
    assert "Crashed: station s2." in page.text_content("#caption")
    assert pixels(page, RED)
    signs = {
        text: page.locator("#legend span", has_text=text).locator("canvas").evaluate("sign => sign.toDataURL()")
        for text in ("crashed", "lost message")
    }
    assert signs["crashed"] != signs["lost message"]


@pytest.mark.parametrize("name", ["v1/recording.zip", "v2/recording.zip", "v2/market.zip", "v3/recording.zip"])
def test_stored_recordings_open(name, replay, visit):
    stored = ROOT / "tests" / "stored" / name
    result = cellcache.load_recording(stored).about["result"]
    page = visit(replay(stored))
    assert f"after {result['rounds']} rounds" in page.text_content("#headline")
    for title in page.locator("#views button").all_text_contents():
        view(page, title)
        for now in (0, result["rounds"] // 2, result["rounds"]):
            go_to(page, now)
            assert not [word for word in ("undefined", "NaN", "null") if word in page.inner_text("body")]


@pytest.mark.parametrize(("wanted", "tied"), [([["a", "b"]], True), (["a", ["b"]], False)])
def test_a_market_says_if_a_lottery_broke_ties(wanted, tied, tmp_path, visit):
    matched = cellcache.match({"a": ["x"], "b": ["x"]}, {"x": wanted}, record=True)
    cellcache.watch(matched.recording, out=tmp_path / "page.html")
    assert ("by lottery" in visit(tmp_path / "page.html").text_content("#headline")) == tied
