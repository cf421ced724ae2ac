import pytest

from cellcache.errors import InputError
from cellcache.readers import read_library


@pytest.mark.parametrize(
    "text",
    [
        '10::"Heat": A Film (1995)::Crime|Drama\n9::Untitled::\n',
        'movieId,title,genres\n10,"Heat, The (1995)",Crime|Drama\n9,Untitled,(no genres listed)\n',
    ],
)
def test_films(write, text):
    films = read_library(write(text))
    assert (films.ids, films.categories, films.sizes_mb) == (("9", "10"), ("", "Crime"), None)


@pytest.mark.parametrize(
    "text",
    [
        "id,size_mb\na,1500\nb,0.5\n",
        "id,Size (GB)\na,1.5\nb,0.0005\n",
        "id,size_mbit\na,12000\nb,4\n",
        'id,bytes\na,"1,500,000,000"\nb,"500,000"\n',
        "id;sizeKB\na;1 500 000\nb;500\n",
        "id;size_mb\na;1.500\nb;0,5\n",
        "id,size\na,1.5 GB\nb,500kB\n",
    ],
)
def test_sizes(write, text):
    files = read_library(write(text))
    assert (files.sizes_mb.tolist(), files.reading.warnings) == (pytest.approx([1500, 0.5]), ())


@pytest.mark.parametrize(("size", "unit"), [(700, "megabytes"), (700_000_000, "bytes")])
def test_a_size_without_a_unit_is_warned_of(write, size, unit):
    files = read_library(write(f"id,size\na,{size}\n"))
    assert files.sizes_mb.tolist() == [700]
    assert f"read as {unit}" in files.reading.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('b,"1,234"', "decimal comma or a thousands separator"),
        ("a,3", "also on line 2"),
        ("Total,2", "row of totals"),
    ],
)
def test_refusals(write, rows, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read_library(write(f"id,size_mb\na,2\n{rows}\n"))
