"""The names of months in English, German, French, Spanish, Italian, Portuguese and Dutch."""

import pyarrow as pa

from ...tables.table import compute

MONTH_NAMES = {
    "Jan": "jan january januar jänner jän janvier janv enero ene gennaio gen janeiro januari",
    "Feb": "feb february februar février févr fév febrero febbraio fevereiro fev februari",
    "Mar": "mar march märz mär mrz mars marzo março maart mrt",
    "Apr": "apr april avril avr abril abr aprile",
    "May": "may mai mayo maggio mag maio mei",
    "Jun": "jun june juni juin junio giugno giu junho",
    "Jul": "jul july juli juillet juil julio luglio lug julho",
    "Aug": "aug august août agosto ago augustus",
    "Sep": "sep sept september septembre septiembre settembre set setembro",
    "Oct": "oct october oktober okt octobre octubre ottobre ott outubro out",
    "Nov": "nov november novembre noviembre novembro",
    "Dec": "dec december dezember dez décembre déc diciembre dic dicembre dezembro",
}
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES.values(), 1) for name in names.split()}


def with_english_months(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Rewrite the names of months as Jan to Dec."""
    for month, names in MONTH_NAMES.items():
        pattern = rf"(?i)(^|\PL)(?:{names.replace(' ', '|')})(\PL|$)"
        text = compute.replace_substring_regex(text, pattern, rf"\1{month}\2")
    return text
