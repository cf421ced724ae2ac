import pytest

from cellcache import InputError
from cellcache.readers import read_friendships, read_requests


@pytest.mark.parametrize(
    ("text", "column", "file"),
    [
        ("https://a.test/crop/x_1,y_2/cat.png\n", 1, "https://a.test/crop/x_1,y_2/cat.png"),
        ("5,https://a.test/cat;v2,9\n", 2, "https://a.test/cat;v2"),
        ("5 https://a.test/cat,dog 9\n", 2, "https://a.test/cat,dog"),
        ("https://a.test/cat,image/png\n", 1, "https://a.test/cat"),
        ("2001:db8::7,44\n", 2, "44"),
        ("fe80::1\n", 1, "fe80::1"),
        ('5 "cat; dog" 9\n', 2, "cat; dog"),
        ("10::20\n", 2, "20"),
    ],
)
def test_no_separator_is_taken_from_inside_a_field(write, text, column, file):
    assert read_requests(write(text * 3), {"file": column}).file_ids == (file,)


def test_the_separator_can_be_stated(write):
    path = write("https://a.test/?ids=1,2\nhttps://a.test/?ids=1,3\n")
    assert "separator=none" in read_requests(path, {"file": 1}).reading.warnings[0]
    assert len(read_requests(path, separator="none").file_ids) == 2
    assert read_requests(write("user~file\nann~a,b\n"), separator="~").file_ids == ("a,b",)
    with pytest.raises(InputError, match="is no separator"):
        read_requests(path, separator="tabs")


@pytest.mark.parametrize(("text", "edges"), [("X1,X2\nal,bo\n", 1), ("V1,V2\nV2,V3\n", 2)])
def test_a_header_that_numbers_the_columns(write, text, edges):
    assert read_friendships(write(text)).graph.number_of_edges() == edges


@pytest.mark.parametrize("header", ["user:token,item:token", "#Fields: user,item", "# user [a:1, b:2], item"])
def test_names_with_types_and_legends(write, header):
    log = read_requests(write(f"{header}\n1,7\n2,7\n"))
    assert (log.user_ids, log.file_ids) == (("1", "2"), ("7",))
