import re
from dataclasses import dataclass

from building import ROOT, SMALL

import cellcache
from cellcache.protocols.interface.specs import AgentSpecs
from cellcache.protocols.plan import Plan
from cellcache.simulator.negotiation.catalogue import PROTOCOLS, Protocol


class Hoarder(cellcache.Machine):
    def holdings(self):
        return [0]


@dataclass(frozen=True, kw_only=True)
class Hoarding(Plan):
    def agents(self, factory):
        return AgentSpecs(factory.users_and_stations(lambda survey, peers: ([], Hoarder())))


def count_copies(world, plan):
    return lambda outcome: {"nash_deviations": len(outcome.held.files)}


def test_one_entry_makes_a_protocol_run_and_be_judged_and_recorded(monkeypatch):
    monkeypatch.setitem(PROTOCOLS, Hoarding, Protocol("hoarding", count_copies))
    cellcache.policy("hoard")(lambda world: Hoarding())
    result = cellcache.run(SMALL, policies="hoard", set={"faults.loss": 0.3})["hoard"]
    assert (result.engine, result.nash_deviations, result.placement["s5"]) == ("agents", 5, ["f1"])
    assert cellcache.record(SMALL, policy="hoard").about["protocol"] == "hoarding"


def test_no_other_file_lists_the_protocols():
    """`Matching` and `OwnProtocol` are exported, so the package and the guards of users' policies name both."""
    sources = [
        *ROOT.glob("*.py"),
        *(path for folder in ROOT.glob("*/__init__.py") for path in folder.parent.rglob("*.py")),
    ]
    listing = [
        path.name
        for path in sources
        if sum(bool(re.search(rf"\b{plan.__name__}\b", path.read_text("utf-8"))) for plan in PROTOCOLS) > 2
    ]
    assert listing == ["catalogue.py"]
