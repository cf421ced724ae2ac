"""Requests that spread along friendships.

Whoever asks for a file shares it with some chance. Each friend then asks for it too with the chance `word_of_mouth`,
after an exponential delay, and may share it in turn. Word of one file moves a user once at most.
"""

import networkx as nx
import numpy as np

from ...arrays import owners_of, starts_of
from ..demand import Requests
from ..settings.world import WorldSettings


def spread(
    requests: Requests, graph: nx.Graph, settings: WorldSettings, end_s: float, rng: np.random.Generator
) -> Requests:
    """Add all the requests that word of mouth causes before `end_s`. The given `requests` say what is shared."""
    friends = nx.to_scipy_sparse_array(graph, range(len(graph)))
    waves, moved = [requests], np.zeros(0, dtype=np.int64)
    while len(latest := waves[-1]):
        assert latest.shared is not None
        shares = latest.only(latest.shared)
        starts = starts_of(np.diff(friends.indptr)[shares.user])
        share = owners_of(starts)
        friend = friends.indices[friends.indptr[shares.user][share] + np.arange(len(share)) - starts[share]]
        time_s = shares.time_s[share] + rng.exponential(settings.demand.word_of_mouth_delay_s, len(share))
        pair = friend.astype(np.int64) << 32 | shares.file[share]
        follows = np.flatnonzero(
            (rng.random(len(share)) < settings.demand.word_of_mouth) & (time_s < end_s) & ~np.isin(pair, moved)
        )
        follows = follows[np.argsort(time_s[follows])]
        new, first = np.unique(pair[follows], return_index=True)
        follows, moved = follows[first], np.concatenate([moved, new])
        passed_on = rng.random(len(follows)) < settings.social.share_probability
        waves.append(Requests(new >> 32, new & 0xFFFF_FFFF, time_s[follows], shares.size_mb[share[follows]], passed_on))
    everything = Requests.joined(waves)
    return everything.only(np.argsort(everything.time_s, kind="stable"))
