"""The time of each row, in seconds, from the columns that hold it.

1. `parts` finds the columns.
2. Each is parsed: by the user's time_format (`patterns`), as numbers (`numeric`, `packed`), or as `text`, which
   splits a cell for `days`, `clocks` and `zones`.
3. `assembly` adds them up, by the one rule that it states.
4. `checks` warns of results that are unlikely to be meant.
"""

from .assembly import read_times, with_one_time
from .days import check_date_order
from .numeric import looks_like_dates
from .parts import TIME_NAMES, with_time_parts

__all__ = ["TIME_NAMES", "check_date_order", "looks_like_dates", "read_times", "with_one_time", "with_time_parts"]
