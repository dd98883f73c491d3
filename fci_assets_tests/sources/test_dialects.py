"""Random panels in random dialects, and the same files after random damage."""

import csv
import gzip
import io
import random
from datetime import date, timedelta

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from fci_assets.errors import DataError
from fci_assets.periods import period_label

SEEDS = st.integers(0, 2**32)
NAMES = ["BAA", "S&P 500", "Zins, 10 Jahre", "vísitala", "loans (bn)", 'the "spread"', "m3"]
DAY_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%b %d, %Y", "serial"]
FORMS = {
    "daily": DAY_FORMS,
    "weekly": DAY_FORMS,
    "monthly": [*DAY_FORMS, "%Y-%m", "%YM%m", "%Y-M%m", "%Y%b", "%Y%m", "%b-%y", "%B %Y", "%m/%Y"],
    "quarterly": [*DAY_FORMS, "%YQ{q}", "%Y-Q{q}", "Q{q} %Y"],
    "annual": ["%Y", "%Y-%m-%d"],
}


def random_panel(chance):
    frequency, count, year = chance.choice(list(FORMS)), chance.randint(6, 30), chance.randint(1960, 2005)
    if frequency in ("daily", "weekly"):
        days = [date(year, 1, 3) + timedelta(n * (7 if frequency == "weekly" else 1)) for n in range(count)]
    else:
        step = {"monthly": 1, "quarterly": 3, "annual": 12}[frequency]
        days = [date(year + n * step // 12, n * step % 12 + 1, 1) for n in range(count)]
    panel = {}
    for name in chance.sample(NAMES, chance.randint(1, 4)):
        size, places = 10 ** chance.randint(0, 6), chance.randint(0, 5)
        values = [round(chance.uniform(-size, size), places) for _ in days]
        panel[name] = [None if n > 1 and chance.random() < 0.15 else value for n, value in enumerate(values)]
    return frequency, days, panel


def spelled(day, form):
    if form == "serial":
        return (day - date(1899, 12, 30)).days
    return day.strftime(form.format(q=(day.month + 2) // 3))


def laid_out(chance, periods, columns):
    order = chance.choice([1, -1])
    periods, columns = periods[::order], {name: cells[::order] for name, cells in columns.items()}
    layout = chance.choice(["wide", "wide", "long", "across"])
    heading = chance.choice(["date", "DATE", "Period", "Datum"])
    if layout == "long":
        rows = [[name, *pair] for name, cells in columns.items() for pair in zip(periods, cells, strict=True)]
        rows = [["series", heading, "Value"], *chance.sample(rows, len(rows))]
    elif layout == "across":
        rows = [["series", *periods], *([name, *cells] for name, cells in columns.items())]
    else:
        rows = [
            [chance.choice([heading, "", "when"]), *columns],
            *zip(periods, *columns.values(), strict=True),
        ]
    if chance.random() < 0.3:
        rows.insert(chance.randint(2, len(rows)), [])
    titles = chance.choice(
        [[], [["Financial data"], []], [["Table 3: rates, 1990 to 2024"], ["Unit", "various"], []]]
    )
    return [*titles, *rows, *chance.choice([[], [[], ["Source: own calculations"]], [["1) Provisional."]]])]


def as_text(chance, periods, panel):
    decimal, thousands = chance.choice(
        [(".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")]
    )
    marks, missing = (
        str.maketrans({".": decimal, ",": thousands}),
        chance.choice(["", ".", "NA", "#N/A", ".."]),
    )
    columns = {
        name: [
            missing if value is None else f"{value:,}".removesuffix(".0").translate(marks) for value in values
        ]
        for name, values in panel.items()
    }
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=chance.choice(";\t|" if thousands == "." else ",;\t|"),
        lineterminator=chance.choice(["\n", "\r\n", "\r"]),
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(laid_out(chance, periods, columns))
    content = stream.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content, mtime=0) if chance.random() < 0.1 else content, decimal


def as_workbook(chance, periods, panel):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in laid_out(chance, periods, panel):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue(), "."


def random_file(chance):
    """The bytes, the options that describe them, and what they hold."""
    frequency, days, panel = random_panel(chance)
    form = chance.choice(FORMS[frequency])
    save = as_workbook if chance.random() < 0.1 else as_text
    content, decimal = save(chance, [spelled(day, form) for day in days], panel)
    expected = {
        name: {period_label(day, frequency): v for day, v in zip(days, values, strict=True) if v is not None}
        for name, values in panel.items()
    }
    return content, {"decimal": decimal, "day_first": form.startswith("%d")}, expected


def damaged(chance, content):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 1, 1, 5, 40, len(content)])
        junk = [
            b"",
            b'"',
            b",",
            b";",
            b"\n",
            b"\0",
            b"-",
            b"9" * 30,
            b"\xff",
            b"{",
            b"[]",
            content[start:end] * 2,
        ]
        content[start:end] = chance.choice(junk)
    return bytes(content)


@settings(max_examples=250)
@given(SEEDS)
def test_a_panel_reads_back_exactly_or_the_message_names_the_option_that_makes_it(read, seed):
    content, options, expected = random_file(random.Random(seed))
    try:
        found = read(content)
    except DataError as error:
        found = str(error)
    if isinstance(found, str):
        assert "Set decimal" in found or "Set day_first" in found
        found = read(content, **options)
    assert found == expected


@settings(max_examples=400)
@given(SEEDS)
def test_a_damaged_file_gives_sound_series_or_a_clear_error(parse, seed):
    chance = random.Random(seed)
    try:
        found = parse(damaged(chance, random_file(chance)[0]))
    except DataError as error:
        found = str(error)
    if isinstance(found, str):
        assert found.startswith("rates.csv")
        assert found.endswith("Nothing was loaded from this file.")
        return
    for series in found:
        assert series.key
        assert len(series.periods) == len(series.values)
        assert (np.diff(series.periods).astype(int) > 0).all()
        assert not np.isinf(series.values).any()
