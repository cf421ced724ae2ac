import numpy as np
import pytest

import cellcache
from cellcache.protocols import matching
from cellcache.protocols.checkers.stability import blocking_by_scores
from cellcache.world.placement import Placement


@pytest.mark.parametrize("worth", [[3.0, 2, 1], [1.0, 1, 1]])
@pytest.mark.parametrize(("held", "pairs"), [([0], 0), ([0, 2], 1), ([2], 2), ([], 3)])
def test_with_unequal_sizes_room_counts_down_to_the_cutoff(worth, held, pairs):
    """Sizes 2, 2 and 1, best first, in a cache of 3. Beside the first, the second does not fit and bars the third."""
    scores, space = cellcache.Scores(np.array([worth]), np.ones((1, 3))), map(np.array, ([2, 2, 1], [3], [1, 1, 1]))
    assert blocking_by_scores(scores, Placement.from_lists([held]), *space, False).sum() == pairs


@pytest.mark.parametrize("policy", ["helper-matching", "social-matching"])
def test_total_loss_is_not_stable_with_unequal_sizes(policy):
    flawless, silent = (
        cellcache.run("helpers", policies=policy, set={"library.size_spread_mb": 30, "faults.loss": loss})[policy]
        for loss in (0, 1)
    )
    assert (flawless.blocking_pairs, silent.blocking_pairs) == (0, 10 * 150)


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_the_judge_notices_a_protocol_that_ranks_backwards(monkeypatch, engine):
    rank = matching.rank
    monkeypatch.setattr(matching, "rank", lambda scores: rank(-scores))
    assert cellcache.run("helpers", engine=engine)["helper-matching"].blocking_pairs > 100
