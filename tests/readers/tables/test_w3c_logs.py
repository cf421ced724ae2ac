"""Logs in the W3C extended format."""

import pytest

from cellcache import InputError
from cellcache.readers import read_requests

TOP = "#Software: A server; version 2\n#Fields: date time c-ip cs(User-Agent) cs-uri-stem sc-bytes\n"
FIRST = "1970-01-02 00:00:01 10.0.0.1 App/1+(a;+b,+c) /x 2000000\n"
SECOND = "1970-01-02 00:00:07 10.0.0.2 App/2+(d;+e) /y -\n"
CHANGED = "#Date: 1970-01-02\n#Fields: cs-uri-stem c-ip date time\n/y 10.0.0.2 1970-01-02 00:00:07\n"
FORMS = {
    "plain": TOP + FIRST + SECOND,
    "CRLF": (TOP + FIRST + TOP + SECOND).replace("\n", "\r\n"),
    "tabs below spaces": TOP + (FIRST + SECOND).replace(" ", "\t"),
    "quoted": TOP + FIRST.replace("App/1+(a;+b,+c)", '"App/1 (a; b)"') + SECOND,
    "a quote in IIS": "#Software: Microsoft Internet Information Services\n"
    + TOP
    + FIRST.replace("App", '"App')
    + SECOND,
    "Blue Coat": TOP.replace("stem", "path") + FIRST + SECOND,
    "restarted": TOP + TOP + FIRST + "#Remark: one two three four five\n" + TOP + SECOND + TOP,
    "fields changed": TOP + FIRST + CHANGED,
    "coloured lines": "".join(f"\x1b[1;32m{line}\x1b(B\x1b[m\n" for line in (TOP + FIRST + SECOND).splitlines()),
    "coloured by grep": (TOP + FIRST + SECOND).replace("10.0", "\x1b[01;31m\x1b[K10.0\x1b[m\x1b[K"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_requests(write, form):
    log = read_requests(write(FORMS[form]))
    assert (log.reading.format, log.user_ids) == ("W3C extended log", ("10.0.0.1", "10.0.0.2"))
    assert (log.file_ids, log.times_s.tolist(), log.sizes_mb[0]) == (("/x", "/y"), [86_401, 86_407], 2)


@pytest.mark.parametrize(("form", "line"), [("plain", 4), ("restarted", 9), ("fields changed", 6)])
def test_a_refusal_names_the_line_of_the_file(write, form, line):
    with pytest.raises(InputError, match=f"line {line}: the time"):
        read_requests(write(FORMS[form].replace("00:00:07", "soon")))


def test_a_log_without_rows(write):
    with pytest.raises(InputError, match="no rows of data"):
        read_requests(write(TOP))


def test_colour_codes_do_not_split_a_user_in_any_text(write):
    log = read_requests(write("user,file\n\x1b[32mann\x1b[0m,a\nann,b\n"))
    assert (log.user_ids, log.reading.counts) == (("ann",), {"colour_codes": 2})
