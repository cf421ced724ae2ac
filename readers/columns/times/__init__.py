"""The time of each row, in seconds, from the columns that hold it. `assembly` states the rule."""

from .assembly import read_times, with_one_time
from .days import check_date_order
from .numeric import looks_like_dates
from .parts import TIME_NAMES, with_time_parts

__all__ = ["TIME_NAMES", "check_date_order", "looks_like_dates", "read_times", "with_one_time", "with_time_parts"]
