"""Failing cases as `check` hands them to its sentence and its page: found by it, or made from given faults."""

import warnings
from unittest import mock

from building import ROOT, SMALL

import cellcache
from cellcache.viewer.checking.explanation import Case

PLANTED = ROOT / "tests" / "planted_faults.py"
TINY = SMALL | {"stations": {"count": 3, "cache_files": 1}, "users": {"count": 8}}


def found_case(policy, transport, scenario=TINY, **options):
    options |= {"policy": policy, "plugins": PLANTED, "set": {"protocol.transport": transport}, "workers": 1}
    with mock.patch("cellcache.viewer.checking.check.explain", return_value="") as explain, quietly():
        cellcache.check(scenario, **options)
    return explain.call_args.args[0]


def recorded(policy, transport, faults, scenario=TINY, rounds=300):
    """The recording of at most so many rounds."""
    keys = {"protocol.transport": transport, "faults": faults, "cooperative.sweeps": 2, "gossip.rounds": 12}
    with quietly():
        model = cellcache.simulation(scenario, policy=policy, plugins=PLANTED, set=keys)
        while model.running and model.round < rounds:
            model.step()
        return model.recording()


def made_case(policy, transport, faults, scenario=TINY, rounds=300, fault_free=None):
    failing = recorded(policy, transport, faults, scenario, rounds)  # first, as it loads the planted kinds of message
    given = cellcache.Faults(**faults)
    return Case(
        [one for table in faults for one in getattr(given, table)],
        failing,
        fault_free or recorded(policy, transport, {}, scenario),
        "it is broken",
        "mine",
    )


def quietly():
    return warnings.catch_warnings(action="ignore")
