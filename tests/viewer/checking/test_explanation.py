"""The sentence of a failing case: its words in cases worked by hand, and its claims against the recordings."""

import random
import re
from collections import Counter

import pytest
from building import NEGOTIATED
from cases import TINY, found_case, made_case, recorded

from cellcache.viewer.checking.explanation import Explanation, explain

OFFER = {"sender": "station:s1", "receiver": "station:s3", "kind": "offer"}
THANKS = {"sender": "station:s3", "receiver": "station:s1", "kind": "thanks"}


# s1 offers s3 f7 in round 2 and f4 in round 5. s3 takes each, and thanks for it, a round later.
@pytest.mark.parametrize(
    ("policy", "transport", "faults", "sentence"),
    [
        ("Sound", "plain", {}, "With no fault at all, it is broken."),
        (
            "Sound",
            "plain",
            {"drops": [OFFER | {"round": 5}]},
            """s1's "offer" to s3 is lost in round 5, so s3 ends with f7 instead of f4; it is broken.""",
        ),
        (
            "Sound",
            "plain",
            {"drops": [THANKS | {"round": 3}]},
            """s3's "thanks" to s1 is lost in round 3, and it is broken.""",
        ),
        (
            "TakesStaleOffers",
            "reliable",
            {"drops": [OFFER | {"round": 2}, OFFER | {"round": 4}]},
            """s1's "offer" to s3 is lost in rounds 2 and 4, so a later message from s1 overtakes it, and s3 ends """
            "with f7 instead of f4; it is broken.",
        ),
        (
            "Sound",
            "plain",
            {"delays": [OFFER | {"rounds": 2}]},
            """s1's "offer" to s3 is always 2 rounds late, so s3 takes f7 in round 5 instead of 3; it is broken.""",
        ),
        (
            "Sound",
            "plain",
            {"doubles": [OFFER | {"round": 5, "rounds": 1}]},
            """s1's "offer" to s3 from round 5 arrives twice, so s3 sends "thanks" to s1 (version=2) twice instead """
            "of once; it is broken.",
        ),
        (
            "Sound",
            "plain",
            {"crashes": [{"agents": ["s3"], "kind": "pause", "round": 3, "down_rounds": 2}]},
            "s3 pauses from round 3 until round 5, so s3 never takes f7; it is broken.",
        ),
        (
            "Sound",
            "plain",
            {"partitions": [{"side": ["s3"], "start_round": 2, "end_round": 3}]},
            "Nothing passes between s3 and the others from round 2 until round 3, so s3 never takes f7; it is broken.",
        ),
        (
            "Sound",
            "plain",
            {"drops": [{"kind": "thanks"}]},
            """s2's "thanks" to s1 is lost in round 3, along with 5 other lost messages, and it is broken.""",
        ),
    ],
)
def test_the_sentence_of_a_case_worked_by_hand(policy, transport, faults, sentence):
    case = made_case(policy, transport, faults)
    assert explain(case) == sentence
    forms_verified(case)


def test_a_run_that_was_stopped_shows_no_never_and_nothing_of_later_rounds():
    late = {"delays": [OFFER | {"round": 2, "rounds": 9}]}
    assert "late, so s3 has yet to take f7;" in explain(made_case("Sound", "plain", late, rounds=3))
    assert "late, and it" in explain(made_case("Sound", "plain", late, rounds=2))


def test_what_an_exception_cuts_off_is_not_blamed_on_the_fault():
    case = made_case("Sound", "plain", {"drops": [OFFER | {"round": 2}]}, rounds=3)
    assert ", so " in explain(case)
    assert ", so " not in explain(case._replace(violation="exception"))


@pytest.mark.parametrize(
    ("content", "said"),
    [("choice=0", "says (choice=0) instead of (choice=3, version=2);"), ("x" * 120, "has other content in round 5;")],
)
def test_a_message_with_other_content(content, said):
    case = made_case("Sound", "plain", {"drops": [THANKS | {"round": 3}]})
    sent = case.failing.messages
    sent["content"] = sent["content"].cat.add_categories(content).mask(sent["round"] == 5, content)
    assert f"""so s1's "offer" to s3 {said}""" in explain(case)


def test_faults_that_read_alike_are_told_once():
    both = {"sender": "station:s3", "receiver": "station:s1", "kind": "ack", "round": 6}
    faults = {"delays": [OFFER | {"round": 2, "rounds": 3}], "drops": [OFFER | {"round": 4}], "doubles": [both]}
    assert "s3's acknowledgement to s1 from round 6 arrives twice (2 such messages)" in explain(
        made_case("Sound", "reliable", faults)
    )


def test_an_id_that_two_agents_share_comes_with_its_role():
    case = made_case("Sound", "plain", {"drops": [OFFER | {"round": 2}]})
    case.failing.agents.loc[case.failing.agents["id"] == "u1", "id"] = "s3"
    assert explain(case).startswith("""s1's "offer" to station s3 is lost""")


NAME = r"(?:the scheduler|[a-z]\d+)"
NAMES = rf"{NAME}(?:(?:, | and ){NAME})*"
PEER = rf"(?P<peer>{NAME})(?: instead of (?P<instead>{NAME}))?"
SENDING = {
    rf"proposes?(?: (?P<file>{NAME}))? to {PEER}": "propose",
    rf"rejects? {PEER}(?: for (?P<file>{NAME}))?": "reject",
    rf"hands? the token to {PEER}": "token",
    rf"sends? its list of contents to {PEER}": "contents",
    rf"sends? its list of holdings to {PEER}": "gossip_holds",
    rf"sends? its call for another sweep to {PEER}": "again",
    rf"sends? its (?P<kind>\w+)(?: about (?P<file>{NAME}))? to {PEER}": None,
    rf'sends? "(?P<kind>\w+)"(?: about (?P<file>{NAME}))? to {PEER}': None,
}
CLAIM = re.compile(
    rf"(?P<agent>{NAME}) (?P<not>never |has yet to )?(?P<action>.*?)(?: \((?P<content>.*)\))?"
    r"(?: in round (?P<now>\d+) instead of (?P<usual>\d+)| (?P<count>once|twice|\d+ times) instead of (?P<times>.*))?"
)


def is_named(column, name):
    return column.astype(str).str.endswith(":" + name.removeprefix("the "))


def rows_of(recording, agent, action, content=None):
    """The messages or changes that an action in a sentence stands for."""
    for pattern, kind in SENDING.items():
        if found := re.fullmatch(pattern, action):
            said, rows = found.groupdict(), recording.messages
            rows = rows[is_named(rows["sender"], agent) & is_named(rows["receiver"], said["peer"])]
            rows = rows[rows["kind"] == (kind or said["kind"])]
            rows = rows[is_named(rows["file"], said["file"])] if said.get("file") and len(rows) else rows
            others = rows["content"].astype(str).str.replace(r"^file=\w+, |, file=\w+", "", regex=True)
            return rows[others == content] if content else rows
    verb, other = re.fullmatch(rf"(take|drop|suspect|start)s? ({NAME}|afresh)", action).groups()
    rows = recording.changes.assign(retransmission=False)
    named = other == "afresh" or is_named(rows["peer" if verb == "suspect" else "file"], other)
    return rows[is_named(rows["agent"], agent) & rows["change"].astype(str).str.startswith(verb) & named]


def held(recording, station, now):
    rows = recording.changes[is_named(recording.changes["agent"], station) & (recording.changes["round"] <= now)]
    takes, drops = (Counter(one[5:] for one in rows["file"][rows["change"] == change]) for change in ("takes", "drops"))
    return set(takes - drops)


def verify(text, failing, fault_free):
    """Read a consequence as a person would, assert it of the two recordings, and return its form."""
    has_ended, text = failing.about["result"]["converged"], re.sub(r"(?<=\d),(?=\d{3})", "", text)
    if found := re.fullmatch(rf"a later message from ({NAME}) overtakes it", text):
        sent = failing.messages[is_named(failing.messages["sender"], found[1]) & (failing.messages["kind"] != "ack")]
        link = sent[sent["receiver"] == sent["receiver"][sent["fate"] != "delivered"].iloc[0]]
        struck = link[link["fate"] != "delivered"].iloc[0]
        copies = link[(link["kind"] == struck["kind"]) & (link["content"] == struck["content"])]
        copies = (
            copies[copies["file"].astype(str) == str(struck["file"])] if struck["file"] == struck["file"] else copies
        )
        assert link["arrival_round"][link["round"] > struck["round"]].min() < copies["arrival_round"].min()
        return "overtakes"
    ending = rf"({NAME}) (ends with|ends without|holds|lacks) ({NAMES})(?: instead of ({NAMES}))?(?: in round (\d+))?"
    if found := re.fullmatch(ending, text.replace(" as well", "")):
        station, verb, first, second, now = found.groups()
        assert has_ended == verb.startswith("ends")
        mine, usual = (held(one, station, int(now or 10**9)) for one in (failing, fault_free))
        said = [set(re.findall(NAME, one or "")) for one in (first, second)]
        assert [mine - usual, usual - mine] == (said[::-1] if verb in ("ends without", "lacks") else said)
        return "holdings"
    if found := re.fullmatch(rf"({NAME})'s .* says \((.*)\) instead of \((.*)\)", text):
        for recording, content in ((failing, found[2]), (fault_free, found[3])):
            assert content in set(recording.messages["content"][is_named(recording.messages["sender"], found[1])])
        assert found[2] != found[3]
        return "content"
    claim = CLAIM.fullmatch(text)
    if swap := re.fullmatch(rf"(.*?)({NAME}) instead of ({NAME})(.*)", claim["action"]):
        done, undone = (f"{swap[1]}{swap[place]}{swap[4]}" for place in (2, 3))
        counts = [len(rows_of(run, claim["agent"], one)) for run in (failing, fault_free) for one in (done, undone)]
        assert list(map(bool, counts)) == [True, False, False, True]
        return "instead"
    mine, usual = (rows_of(one, claim["agent"], claim["action"], claim["content"]) for one in (failing, fault_free))
    if claim["not"]:
        assert (len(mine), len(usual) > 0, has_ended) == (0, True, claim["not"] == "never ")
        assert has_ended or usual["round"].min() <= failing.about["result"]["rounds"]
        return claim["not"].strip()
    if claim["now"]:
        assert (list(mine["round"]), list(usual["round"])) == ([int(claim["now"])], [int(claim["usual"])])
        return "round"
    if claim["count"]:
        said = [{"once": 1, "twice": 2}.get(one) or int(one.split()[0]) for one in claim.group("count", "times")]
        assert [(~rows["retransmission"]).sum() for rows in (mine, usual)] == said
        return "count"
    assert (len(mine) > 0, len(usual)) == (True, 0)
    return "does"


def forms_verified(case):
    return [verify(one.text, case.failing, case.fault_free) for one in Explanation(case).consequences]


@pytest.mark.parametrize(
    ("policy", "transport"),
    [
        *((policy, "plain") for policy in ("social-matching", "helper-matching", "ufc", "restaurant-game")),
        ("WaitsForEver", "plain"),
        ("TakesStaleOffers", "reliable"),
        ("GivesUpOnSlowThanks", "reliable"),
    ],
)
def test_a_found_case_has_a_consequence_and_it_is_true(policy, transport):
    assert forms_verified(found_case(policy, transport))


def random_faults(fault_free, draw):
    faults = {}
    sent = fault_free.messages[fault_free.messages["kind"] != "report"]
    for _ in range(draw.choice([1, 1, 2, 4])):
        message, table = sent.iloc[draw.randrange(len(sent))], draw.choice(["drops", "delays", "doubles", "crashes"])
        entry = {key: message[key] for key in ("sender", "receiver", "kind")} | {"round": int(message["round"])}
        if table == "crashes":
            entry = {"agents": [f"s{draw.randint(1, 3)}"], "kind": draw.choice(["crash", "restart", "pause"])}
            entry["round"] = int(message["round"])
        faults.setdefault(table, []).append(entry | {"rounds": 4} if table in ("delays", "doubles") else entry)
    return faults


def forms_under_random_faults(seed, each, scenario=TINY):
    draw, forms = random.Random(seed), Counter()
    for policy in [*NEGOTIATED, "TakesStaleOffers"]:
        for transport, count in (("plain", 3 * each), ("reliable", each)):
            fault_free = recorded(policy, transport, {}, scenario)
            for _ in range(count):
                faults, rounds = random_faults(fault_free, draw), draw.choice([6, 80, 80])
                forms.update(forms_verified(made_case(policy, transport, faults, scenario, rounds, fault_free)))
    return forms


def test_every_consequence_of_random_faults_is_true():
    assert forms_under_random_faults(seed=0, each=1).keys() >= {"never", "has yet to", "instead", "round", "holdings"}
