import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simbench import SimbenchError

CLEAN = "débit,b,y\n1.5,1200,3\n-2.25,7,4.5\n0.125,9,6\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [[1.5, 1200, 3], [-2.25, 7, 4.5], [0.125, 9, 6]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def assert_clean(table):
    assert table.columns == ["débit", "b"]
    assert np.column_stack([table.X, table.y]).tolist() == ROWS
    assert table.rows.tolist() == [1, 2, 3]


SPELLINGS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\n" + SEMICOLONS,
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "continental thousands": SEMICOLONS.replace("1200", "1.200"),
    "money": CLEAN.replace("1200", '"$1,200.00"').replace("-2.25", "(2.25)"),
    "title": "Yield, by site, in 2024\n\n" + SEMICOLONS,
    "metadata": "Year,2024\nTarget,y\n" + CLEAN,
    "units": CLEAN.replace("y\n", "y\nl/s,kg,t\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "case": CLEAN.replace("y", "Y"),
    "footer": CLEAN + "Total,1216,13.5\n\nSource: the plant\n",
    "index": ",débit,b,y\n0,1.5,1200,3\n1,-2.25,7,4.5\n2,0.125,9,6\n",
    "savetxt": "# " + CLEAN.replace(",", " "),
    "savetxt with comments": "# y is the yield of run 7\n#"
    + CLEAN.replace(",", " ")
    + "# 3 rows\n",
    "savetxt with commas": "# " + CLEAN,
    "write.table": '"débit" "b" "y"\n"1" 1.5 1200 3\n"7" -2.25 7 4.5\n"3" 0.125 9 6\n',
    "write.table unquoted": "débit\tb\ty\n1\t1.5\t1200\t3\n2\t-2.25\t7\t4.5\n3\t0.125\t9\t6\n",
    "groups": "Inputs,,y\n" + CLEAN.replace(",y", ","),
    "gz": gzip.compress(CLEAN.encode(), mtime=0),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode(), preset=0),
    "zip": zipped({"a/t.csv": CLEAN, "__MACOSX/a/._t.csv": "?", "README": "Hello"}),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_file_as_people_save_it_gives_the_clean_table(read, name):
    assert_clean(read(SPELLINGS[name]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;y\n1,234;2\n5,678;3\n", "Line 2 has '1,234'.*--decimal"),
        ("a;y\n1.234;2\n5.678;3\n", "Line 2 has '1.234'.*--decimal"),
        ("a;y\n1.5;2\n2,5;3\n", "Line 3 has '2,5'.*one way"),
        ("a,y\n1,5,2,5\n3,5,4,5\n", "Line 2 has 4 fields"),
        (CLEAN.replace("1200", "12oo"), "Line 2 has '12oo' in column 'b'"),
        (CLEAN.replace("1200", '"1200'), "Line 2 has a quotation mark"),
        (CLEAN + "b,y,a\n1,2,3\n", "Line 5.*second table"),
        (CLEAN.replace(",b,", ",y,"), "2 columns are called 'y'"),
        (CLEAN.replace(",y", ",yy"), "Did you mean 'yy'"),
        ("1,2\n3,4\n", "no header row"),
        ("a,y\n1,low\n2,high\n", "'low' in column 'y'"),
        ("a,b,y\n1,,2\n,3,4\n", "Every row lacks"),
        ("a,y\n1,5,2\n2,5,4\n", "Line 2 has 3 fields"),
        ("# flow rate b y\n1 2 3\n4 5 6\n", "Line 2 has 3 fields, but the header on line 1 has 4"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "Cannot unpack"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "holds 2 files"),
        ("a,y\n", "no rows of numbers"),
        ("", "is empty"),
        (CLEAN.encode() + b"\xff", "line 5 is not"),
        (b"\xe9\n" + CLEAN.replace("b,", "éé,").encode(), "partly UTF-8, but line 1"),
        (b"\xd0\xcf\x11\xe0....", "old or password-protected"),
        (b"PK\x03\x04....", "not a readable xlsx"),
        (b"PAR1....", "Parquet file is damaged"),
    ],
)
def test_an_ambiguous_or_broken_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(SimbenchError, match=message):
        read(content)


@pytest.mark.parametrize(("decimal", "value"), [("point", 1234), ("comma", 1.234)])
def test_the_decimal_option_settles_the_ambiguity(read, decimal, value):
    assert read("a;y\n1,234;2\n5,678;3\n", decimal=decimal).X[0, 0] == value


def test_rows_keep_their_numbers_and_omissions_are_reported(read):
    table = read("Title\nid,a,y\nk,1,2\nl,NA,3\n\nm,4,inf\nn,5,6\n")
    assert (table.rows.tolist(), table.lines.tolist()) == ([1, 4], [3, 7])
    assert table.dropped_rows == [2, 3]
    assert list(table.ignored_columns) == ["id"]
    assert "row 2, 3" in " ".join(table.remarks())


def test_truth_values_and_percentages(read):
    assert read("a,b,y\nTRUE,5%,1\nno,50 %,2\n").X.tolist() == [[1, 0.05], [0, 0.5]]


def test_an_unlabelled_row_of_sums_is_no_data(read):
    rows = "".join(f"{i},{2 * i}\n" for i in range(1, 8))
    assert len(read(f"a,y\n{rows}28,56\n").y) == 7


@pytest.mark.parametrize("separator", ",;\t")
def test_what_pandas_writes_is_read_back_exactly(read, separator):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((40, 4)) * 10.0 ** rng.integers(-20, 20, (40, 4))
    text = pd.DataFrame(values).to_csv(sep=separator, decimal="." if separator == "," else ",")
    assert np.array_equal(read(text.replace("0", "c0", 1), target=None).X, values)


def test_parquet(read):
    frame = pd.DataFrame(ROWS, columns=["débit", "b", "y"], index=[5, 3, 9])
    frame = frame.assign(day=pd.Timestamp("2024-01-01"), site=pd.Categorical(list("pqp")))
    table = read(frame.assign(tags=[[1], [2], []]).to_parquet())
    assert_clean(table)
    assert {"day", "site", "tags"} <= set(table.ignored_columns)


def test_a_workbook_with_a_cover_a_title_dates_and_numbers_as_text(read):
    rows = [[datetime.date(2024, 1, 2), *row] for row in ROWS]
    rows[1][1] = "-2,25"
    table = read(
        workbook(cover=[["Hello"]], data=[["Title"], [], ["day", "débit", "b", "y"], *rows])
    )
    assert_clean(table)
    assert table.lines.tolist() == [4, 5, 6]


def test_two_sheets_with_the_target_need_a_choice(read):
    book = workbook(old=[["a", "y"], [1, 2]], new=[["débit", "b", "y"], *ROWS])
    with pytest.raises(SimbenchError, match=r"'old', 'new'.*--sheet"):
        read(book)
    assert_clean(read(book, sheet="new"))


def test_a_formula_without_a_result_is_not_an_empty_cell(read):
    with pytest.raises(SimbenchError, match="Line 2 has a formula"):
        read(workbook(data=[["a", "b", "y"], [1, "=A2*2", 3], [2, "=A3*2", 4]]))


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(read):
    stream = io.BytesIO()
    workbook(data=[["a", "y"], [1, 2], ['=IF(B3>9,1,"")', 4], [5, 6]]).save(stream)
    archive = zipfile.ZipFile(stream)
    files = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    files[sheet] = files[sheet].replace(b'<c r="A3">', b'<c r="A3" t="str">')  # As Excel saves it.
    assert read(zipped(files)).dropped_rows == [2]


@pytest.mark.parametrize("target", ["y", "débit"])
def test_a_merged_title_and_header(read, target):
    book = workbook(data=[["Title"], ["Inputs", None, "y"], ["débit", "b"], *ROWS])
    for cells in ("A1:C1", "A2:B2", "C2:C3"):
        book["data"].merge_cells(cells)
    table = read(book, target)
    columns = dict(
        zip([*table.columns, target], [*table.X.T.tolist(), table.y.tolist()], strict=True)
    )
    assert columns == dict(zip(["débit", "b", "y"], np.transpose(ROWS).tolist(), strict=True))


def test_repeated_names_take_their_groups_name(read):
    table = read("Before,,After,,\nlow,high,low,high,y\n1,2,3,4,5\n6,7,8,9,0\n")
    assert table.columns == ["Before low", "Before high", "After low", "After high"]


def test_a_merged_cell_gives_its_value_to_all_its_rows(read):
    book = workbook(data=[["batch", "y"], [10, 1], [None, 2], [20, 3], [None, 4], [None, 5]])
    for cells in ("A2:A3", "A4:A5"):
        book["data"].merge_cells(cells)
    table = read(book)
    assert (table.X.ravel().tolist(), table.dropped_rows) == ([10, 10, 20, 20], [5])


@pytest.fixture
def samples():
    values = np.random.default_rng(0).normal(10, 3, (12, 2)).round(2)
    return pd.DataFrame(values, [f"s{row}" for row in range(12)], ["a", "y"])


@pytest.mark.parametrize(
    "footer",
    [
        {"Mean": "mean", "SD": "std"},
        {"Min": "min", "Max": "max"},
        {"n": "count", "Average:": "mean", "Std. Dev.": "std", "S.E.": "sem", "Median": "median"},
        {"x̄": "mean", "s": "std"},
    ],
)
def test_statistics_at_the_foot_are_no_data(read, samples, footer):
    statistics = samples.agg(list(footer.values())).round(2).set_axis(list(footer))
    table = read(pd.concat([samples, statistics]).to_csv() + "Source: the lab\n")
    assert table.y.tolist() == samples.y.tolist() and "line 14, 15" in table.notes[0]


def test_what_pandas_describes_is_no_data(read, samples):
    assert len(read(pd.concat([samples, samples.describe()]).to_csv()).y) == 12


def test_a_row_that_only_has_a_statistics_name_is_data(read, samples):
    assert len(read(samples.rename({"s11": "SD"}).to_csv()).y) == 12
    assert len(read(samples.set_axis(["min", "mean", "max"] * 4).to_csv()).y) == 12


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda text: zipped({"t": text})])
def test_the_limit_on_size_applies_to_the_unpacked_bytes(read, pack, monkeypatch):
    monkeypatch.setattr("simbench.reading.source.MAX_BYTES", 1000)
    with pytest.raises(SimbenchError, match="unpacked file is over the limit"):
        read(pack(b"a,y\n" + b"1,2\n" * 1000))
