"""Rows with too few or too many fields load if they can, and are otherwise refused for their true cause."""

import re
import shlex

import pytest

from cellcache import InputError
from cellcache.readers import read_friendships, read_positions, read_requests

HEADER = "user,time,file,referer,agent\n"


def refusal(path, read=read_requests, **options):
    with pytest.raises(InputError) as error:
        read(path, **options)
    return str(error.value).removeprefix(str(path))


def advised_separator(message):
    return shlex.split(re.findall(r"--separator (\S+)\)", message)[0])[0]


@pytest.mark.parametrize("separator", ",\t ")
@pytest.mark.parametrize("end", ["\n", ""])
def test_every_row_lacks_the_unused_columns(write, separator, end):
    log = read_requests(write(f"{HEADER}al,5,a\nbo,8,b{end}".replace(",", separator)))
    assert (log.file_ids, log.times_s.tolist()) == (("a", "b"), [5, 8])
    assert (log.reading.counts, log.reading.warnings) == ({"short_rows": 2}, ())


@pytest.mark.parametrize("before", [1, 3000])
def test_some_rows_lack_the_unused_columns(write, before):
    log = read_requests(write(HEADER + "al,5,a,x,y\n" * before + "bo,8,b\ncy,9,c,x\n"))
    assert (log.file_ids, log.reading.counts) == (("a", "b", "c"), {"short_rows": 2})
    assert f"line {before + 2}: this row has fewer fields" in log.reading.warnings[0]


def test_a_short_row_does_not_hide_a_layout_without_header(write):
    assert read_friendships(write("1 2 1600000000\n2 3\n3 4 1600000009\n")).reading.columns.keys() == {
        "source",
        "target",
    }


@pytest.mark.parametrize(
    ("text", "cause", "repaired"),
    [
        (HEADER + "al,5,a,x,y\nbo,8\n", "line 3: too few .* lacks 'file'", HEADER + "al,5,a,x,y\nbo,8,b\n"),
        (HEADER + "al,5,a,x,y\nbo,8,b", "line 3: .* ends within this row", HEADER + "al,5,a,x,y\nbo,8,b\n"),
        ("user,file\nal,a\nbo;b\n", "line 3: .* another separator than the rest", "user,file\nal,a\nbo,b\n"),
        ("user,file\nal,a,1\nbo,b,2\n", "line 2: .* a name in the header", "user,file,n\nal,a,1\nbo,b,2\n"),
        ("file,note\na,x\nb,y,z\n", "line 3: .* quotes round a field that holds ','", 'file,note\na,x\nb,"y,z"\n'),
        ("file,time\na 5\nb 6\n", "line 1: .* Separate the fields as the names are", "file,time\na,5\nb,6\n"),
        ("1 2 3 4\n5 a 9\n6 b 8\n7 a 9\n", "line 1: .* begin it with #", "#1 2 3 4\n5 a 9\n6 b 8\n7 a 9\n"),
    ],
)
def test_the_cause_is_named_and_is_not_the_separator(write, text, cause, repaired):
    message = refusal(write(text))
    assert re.search(cause, message)
    assert "--separator" not in message
    assert read_requests(write(repaired)).file_ids == ("a", "b")


def test_a_name_with_a_space_does_not_shift_the_columns(write):
    assert "quotes round a name" in refusal(write("user id file time\n1 a 5\n2 b 6\n"))
    assert read_requests(write('"user id" file time\n1 a 5\n2 b 6\n')).file_ids == ("a", "b")


def test_an_adjacency_list_is_named(write):
    assert "adjacency list" in refusal(write("1 2 3 4\n2 3 4\n3 4\n4 5\n"), read_friendships)


@pytest.mark.parametrize(
    ("text", "columns", "files"),
    [
        ("1 a x;y\n2 b x;y;z\n3 a x;y\n", {"file": 2}, ("a", "b")),
        ("Big Fish\nToy Story\nLa La Land\n", {}, ("Big Fish", "La La Land", "Toy Story")),
    ],
)
def test_the_separator_is_advised_where_another_fits(write, text, columns, files):
    separator = advised_separator(refusal(path := write(text), columns=columns))
    assert read_requests(path, columns, separator=separator).file_ids == files


@pytest.mark.parametrize(("mark", "stated"), [("~", None), ("|", "comma"), ("\t", "comma")])
def test_the_separator_is_advised_where_one_column_holds_all(write, mark, stated):
    path = write(f"x{mark}y\n500{mark}600\n")
    separator = advised_separator(refusal(path, read_positions, separator=stated))
    assert read_positions(path, separator=separator).coordinates.tolist() == [[500, 600]]


@pytest.mark.parametrize(
    ("text", "cause", "mended"),
    [
        ("a,f,1,note\nb,g,2\na,f,3\n", "add a header", "user,file,time,more\na,f,1,note\nb,g,2\na,f,3\n"),
        ('[{"file": "f"}, {"file": "g"}]', "one object on each line", '{"file": "f"}\n{"file": "g"}\n'),
        (
            "%%MatrixMarket matrix coordinate pattern general\n%2 2 2\n1 1\n2 2\n",
            "line of sizes is missing",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n2 2\n",
        ),
    ],
)
def test_a_file_loads_once_it_is_mended_as_its_refusal_says(write, text, cause, mended):
    with pytest.raises(InputError, match=cause):
        read_requests(write(text))
    assert len(read_requests(write(mended)).file_ids) == 2
