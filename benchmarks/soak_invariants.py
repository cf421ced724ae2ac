"""The guarantees that `cellcache check` does not test by itself, as a plug-in for it. Each says where it applies."""

from weakref import WeakKeyDictionary

import cellcache
from cellcache.protocols.interface.machine import SCHEDULER, Role
from cellcache.protocols.transports.termination import DETECTION_KINDS
from cellcache.simulator.stepping import Simulation

ROUND_BEFORE = WeakKeyDictionary()  # for each model: who had declared the end, the holdings, and the outboxes


def is_gossip(model: Simulation) -> bool:
    return bool(model.specs.last_round)


def detects(model: Simulation) -> bool:
    return model.network.settings.termination == "detected"


@cellcache.invariant("ends or says why not")
def ends_or_says_why_not(model: Simulation) -> bool:
    """The default limit on rounds is enough, unless the scheduler is gone."""
    if model.running:
        return True
    return "scheduler is gone" in model.result().notes if SCHEDULER in model.outages.blank else model.quiet


@cellcache.invariant("no early declaration")
def no_early_declaration(model: Simulation) -> bool:
    """Without node faults, no agent acts or changes its holdings after it or a peer has declared the end."""
    if not detects(model) or model.network.faults.crashes:
        return True
    known, held, outboxes = ROUND_BEFORE.get(model, (set(), {}, {}))
    now = {address: member.outbox for address, member in model.members.items()}
    ROUND_BEFORE[model] = set(model.knowing_since), dict(model.held), now
    for address, outbox in now.items() if known else ():
        sent = outbox if outbox is not outboxes[address] and address.role != Role.USER else ()
        acted = any(one.message is not None and one.kind not in DETECTION_KINDS for one in sent)
        changed = acted or model.held.get(address) != held.get(address)
        if changed and not known.isdisjoint({address, *model.specs.by_address[address].peers}):
            return False
    return True


@cellcache.invariant("the end is declared", at_end=True)
def the_end_is_declared(model: Simulation) -> bool:
    anyone_left = any(one.role != Role.USER for one in model.members.keys() - model.outages.blank)
    return not (detects(model) and anyone_left) or model.outcome().detected_round is not None


@cellcache.invariant("no wrong beliefs", at_end=True)
def no_wrong_beliefs(model: Simulation) -> bool:
    network = model.network
    is_promised = network.reliable or (network.repeats and not network.faults.crashes)
    return not (model.result().wrong_beliefs and is_promised)


@cellcache.invariant("gossip ends as planned", at_end=True)
def gossip_ends_as_planned(model: Simulation) -> bool:
    """Only the repair after a crash or a partition may take longer."""
    if not is_gossip(model):
        return True
    planned, faults = model._planned.plan.rounds, model.network.faults
    return model.round >= planned if faults.crashes or faults.partitions else model.round == planned


@cellcache.invariant("gossip acknowledges nothing", at_end=True)
def gossip_acknowledges_nothing(model: Simulation) -> bool:
    return not (is_gossip(model) and any(tally.acks for tally in model.tallies.values()))
