"""What became of each request."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...world.demand import Requests

if TYPE_CHECKING:
    import pandas as pd


class Outcomes(NamedTuple):
    """What became of each request under one policy. It shares the run's arrays, and keeps no world alive."""

    requests: Requests
    link: Ints  # that served each, or -1
    download_time_s: Floats
    station_of_link: Ints
    miss_link: Ints  # by user of `users`: the link that a miss takes, or -1 for the macro station
    users: Ints  # of each request, as the links number them
    edges_s: Floats  # of the periods
    user_ids: Sequence[str]
    file_ids: Sequence[str]
    station_ids: Sequence[str]

    def to_frame(self, policy: str) -> "pd.DataFrame":
        import pandas as pd

        def named(ids: Sequence[str], indices: Ints) -> "pd.Index":
            return pd.Index(list(ids), dtype="str").take(indices, allow_fill=True, fill_value=np.nan)

        requests, hit, station_of = self.requests, self.link >= 0, np.append(self.station_of_link, -1)
        return pd.DataFrame(
            {
                "policy": policy,
                "period": np.searchsorted(self.edges_s, requests.time_s, side="right") - 1,
                "time_s": requests.time_s,
                "user": named(self.user_ids, requests.user),
                "file": named(self.file_ids, requests.file),
                "size_mb": requests.size_mb,
                "hit": hit,
                "station": named(self.station_ids, station_of[self.link]),
                "download_time_s": self.download_time_s,
                "via": named(self.station_ids, station_of[np.where(hit, self.link, self.miss_link[self.users])]),
            }
        )
