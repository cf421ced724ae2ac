"""A column called title is the file only where it names the file."""

import re

import pytest

from cellcache.readers import read_requests

REVIEWS = "Fine,p\nDull,q\nWow,p\nFine,q\nMeh,p\nLong,q\n"


def advised(log):
    (warning,) = log.reading.warnings
    return dict(re.findall(r"--column (\w+)=(\d+)", warning))


@pytest.mark.parametrize("name", ["ISBN", "asin", "book_id", "sku"])
def test_a_known_id_precedes_the_headline_of_a_review(write, name):
    log = read_requests(path := write(f"title,{name}\n{REVIEWS}"))
    assert log.file_ids == ("p", "q")
    assert len(read_requests(path, advised(log)).file_ids) == 5


def test_another_id_is_offered(write):
    log = read_requests(path := write(f"title,recipe_code\n{REVIEWS}"))
    assert (len(log.file_ids), read_requests(path, advised(log)).file_ids) == (5, ("p", "q"))
    assert read_requests(path, {"file": 1}).reading.warnings == ()


def test_a_title_that_goes_with_its_id_stays_the_file(write):
    log = read_requests(write("title,isbn\n" + "Emma,p\nDune,q\n" * 3))
    assert (log.file_ids, log.reading.warnings) == (("Dune", "Emma"), ())
