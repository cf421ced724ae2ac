"""The compiled twin of `protocols.channel.link_faults`. An address is role << 32 | number."""

from ..arrays import first_at_least, int64
from ..compiling import compiled_in_place
from ..protocols.channel.link_faults import DELAY, DUPLICATE, LOSS, SECOND_DELAY
from ..protocols.channel.network import OTHER_SIDE, SIDE, LinkFaults, kind_code
from ..world.hashing import mix64, uniform64

NEVER = 2**62
ACK = int64(kind_code("ack"))
NUMBER = 2**32 - 1


@compiled_in_place
def passing_chance(given: LinkFaults, sender: int, receiver: int, kind: int) -> float:
    kind_loss = 0.0
    for entry in range(len(given.lossy_kinds)):
        if given.lossy_kinds[entry] == kind:
            kind_loss = given.kind_loss[entry]
    passing = (1 - given.loss) * (1 - kind_loss)
    user, other = min(sender, receiver), max(sender, receiver)
    if user > NUMBER:  # users have role 0
        return passing * (1 - given.backhaul_loss)
    link, fading = user << 32 | other & NUMBER, 0.0
    at = first_at_least(given.fading_links, link)
    if at < len(given.fading_links) and given.fading_links[at] == link:
        fading = given.fading_loss[at]
    return passing * (1 - given.radio_loss) * (1 - fading)


@compiled_in_place
def link_hash(seed: int, sender: int, receiver: int) -> int:
    return mix64(mix64(seed + sender) + receiver)


@compiled_in_place
def is_cut(given: LinkFaults, sender: int, receiver: int, now: int) -> bool:
    for cut in range(len(given.cuts)):
        if given.cuts[cut, 0] <= now < given.cuts[cut, 1]:
            source = given.cut_sides[cut, sender >> 32, sender & NUMBER]
            target = given.cut_sides[cut, receiver >> 32, receiver & NUMBER]
            if source & SIDE and target & OTHER_SIDE:
                return True
            if not given.cuts[cut, 2] and target & SIDE and source & OTHER_SIDE:
                return True
    return False


@compiled_in_place
def in_burst(link: int, now: int, loss: float, start: float, end: float) -> bool:
    if not loss:
        return False
    history, flipped = mix64(~link), False
    for past in range(now, 0, -1):
        draw = uniform64(history + past)
        stays, starts = draw < 1 - end, draw < start
        if stays == starts:
            return stays != flipped
        flipped ^= starts
    return (uniform64(history) < loss) != flipped


@compiled_in_place
def copies(
    link: int, now: int, name: int, subject: int, passing: float, duplicate: float, max_delay_rounds: int
) -> tuple[int, int]:
    """The rounds in which a packet and its double arrive, or NEVER, on a link that is neither cut nor in a burst."""
    draws = mix64(mix64(mix64(link + now) + name) + subject)
    if uniform64(draws + LOSS) >= passing:
        return NEVER, NEVER
    first = now + 1 + int(uniform64(draws + DELAY) * (max_delay_rounds + 1))
    if uniform64(draws + DUPLICATE) >= duplicate:
        return first, NEVER
    return first, now + 1 + int(uniform64(draws + SECOND_DELAY) * (max_delay_rounds + 1))


@compiled_in_place
def fate(given: LinkFaults, sender: int, receiver: int, kind: int, subject: int, now: int) -> tuple[int, int]:
    """`copies` of a message on any link. `kind` is its code."""
    link = link_hash(given.seed, sender, receiver)
    if is_cut(given, sender, receiver, now) or in_burst(
        link, now, given.burst_loss, given.burst_start, given.burst_end
    ):
        return NEVER, NEVER
    passing = passing_chance(given, sender, receiver, kind)
    return copies(link, now, kind << 1, subject, passing, given.duplicate, given.max_delay_rounds)
