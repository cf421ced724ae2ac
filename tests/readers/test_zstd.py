import struct

import pytest

from cellcache.readers import read_requests

TEXT = b"file\na\nb\n"


def frame(window_log):
    """One raw block, as RFC 8878 lays it out."""
    return b"\x28\xb5\x2f\xfd\0" + bytes([(window_log - 10) << 3]) + (len(TEXT) << 3 | 1).to_bytes(3, "little") + TEXT


@pytest.mark.parametrize("packed", [frame(30), struct.pack("<III", 0x184D2A50, 4, 0) + frame(20)])
def test_a_long_window_and_a_skippable_frame(write, packed):
    assert read_requests(write(packed)).file_ids == ("a", "b")
