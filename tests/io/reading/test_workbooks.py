"""Workbooks in, and the workbook that comes back."""

import csv
import errno
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.escape import unescape
from pytest import approx

HEADERS = ["SKU", "Demand", "Order cost", "Unit cost", "Holding rate"]
OATS = ["Oats", 5200, 85, 4.1, 0.2]
YEARLY, WEEKLY = approx(1038.29, abs=0.01), approx(1039.71, abs=0.01)
PLAIN = "SKU,Demand,Order cost,Unit cost,Holding rate\n{},5200,85,4.10,20%\n"


def workbook(*rows, merged=(), formats=(), edit=lambda part: part):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, shown in formats:
        book.active[cell].number_format = shown
    book.save(saved := io.BytesIO())
    edited = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, edit(source.read(name)))
    return edited.getvalue()


def quantities(done):
    return [float(row["order_quantity"]) for row in done.rows]


def test_a_formula_that_its_writer_stored_as_zero_is_a_fault(solved):
    def stored(value):
        edit = lambda part: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, part)  # noqa: E731
        return solved(workbook([*HEADERS, "Decay rate"], [*OATS, "=1+1"], edit=edit))

    assert "the formula =1+1 was never calculated" in stored(0).rows[0]["message"]
    assert quantities(stored(2)) == approx([319.28], abs=0.01)


def test_a_merged_value_counts_for_all_its_rows(solved):
    others = [[name, *OATS[1:]] for name in ("Rye", "Rice")]
    done = solved(workbook([*HEADERS, "Decay rate"], [*OATS, 2], *others, merged=["F2:F4"]))
    assert quantities(done) == approx([319.28] * 3, abs=0.01)


def test_bands_above_the_header(solved):
    weekly = ["Oats", 100, *OATS[2:]]
    assert quantities(solved(workbook(["Per week"], HEADERS, weekly, merged=["A1:B1"]))) == [WEEKLY]
    two_rows = workbook(
        HEADERS, [None, "per week"], weekly, merged=["A1:A2", "C1:C2", "D1:D2", "E1:E2"]
    )
    assert quantities(solved(two_rows)) == [WEEKLY]
    assert (
        "stands above the header" in solved(workbook(["Weekly sales report"], HEADERS, weekly)).err
    )


@pytest.mark.parametrize(
    ("cell", "value", "shown", "expected"),
    [
        ("E2", 20, "0.0_%", YEARLY),
        ("E2", 0.2, "0.0%_);[Red](0.0%)", YEARLY),
        ("B2", 100, '0" cases per week"', WEEKLY),
        ("B2", 100, '0"/wk"', WEEKLY),
        ("B2", 5200, '#,##0,"k"', YEARLY),
        ("D2", 4.1, "_-[$€-407]* #,##0.00_-", YEARLY),
    ],
)
def test_units_and_padding_in_number_formats(solved, cell, value, shown, expected):
    row = [*OATS[:4], 20]
    row["ABCDE".index(cell[0])] = value
    content = workbook([*HEADERS[:4], "Holding rate (%)"], row, formats=[(cell, shown)])
    assert quantities(solved(content)) == [expected]


def test_thousands_in_a_format_are_not_read_as_units(solved):
    done = solved(workbook(HEADERS, ["Oats", 5.2, *OATS[2:]], formats=[("B2", '0.0" thousand"')]))
    assert "5.2 thousand" in done.rows[0]["message"]


def test_escapes_and_strict_ooxml(solved):
    def strict(part):
        usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
        return re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/\2", part)

    content = workbook([*HEADERS[:2], "Order_x000D_\ncost", *HEADERS[3:]], OATS, edit=strict)
    assert quantities(solved(content)) == [YEARLY]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_formats(solved, root, suffix):
    done = solved((root / "tests" / "data" / f"merged.{suffix}").read_bytes())
    assert quantities(done) == approx([319.28] * 2, abs=0.01)
    assert [row["SKU"] for row in done.rows] == ["00123", "77"]


def test_a_cell_repeated_without_end_is_refused(solved, root):
    huge = io.BytesIO()
    with (
        zipfile.ZipFile(root / "tests" / "data" / "merged.ods") as source,
        zipfile.ZipFile(huge, "w") as copy,
    ):
        for name in source.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="900000000" '
            copy.writestr(name, source.read(name).replace(b"<table:table-row ", repeated, 1))
    assert "limit of 20,000,000 cells" in solved(huge.getvalue()).err


@pytest.mark.parametrize("text", ["a\x0bb\ufffe", "one\rtwo", "_x000D_"])
def test_awkward_text_comes_back_whole(solved, tmp_path, text):
    table = PLAIN.format(f'"{text}"')
    solved(table, "-o", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        assert [row[0] for row in csv.reader(file)] == ["SKU", text]
    solved(table, "-o", tmp_path / "out.xlsx")
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        written = b"".join(map(archive.read, archive.namelist())).decode()
    assert text in map(unescape, re.findall(r"<t[^>]*>([^<]*)</t>", written))


def test_an_overlong_cell_is_not_cut_in_silence(solved, tmp_path):
    assert (
        "40,000 characters was cut"
        in solved(PLAIN.format("x" * 40_000), "-o", tmp_path / "o.xlsx").err
    )
    assert len(openpyxl.load_workbook(tmp_path / "o.xlsx").active["A2"].value) <= 32_767


def test_the_workbook_leads_with_what_a_manager_wants(run, root, tmp_path):
    table = root / "data" / "catalogue.csv"
    plain = list(csv.DictReader(io.StringIO(run("batch", table, "--model", "general").out)))
    run("batch", table, "--model", "general", "-o", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    headers, first, *_ = book["results"].values
    row = dict(zip(headers, first, strict=True))
    assert headers[:5] == (
        "SKU",
        "Description",
        "Order quantity (units)",
        "Days between orders",
        "Orders a year",
    )
    assert set(plain[0]) < set(headers)
    assert (row["SKU"], row["Demand"], row["Unit cost"], row["Volume"]) == ("00101", 5200, 4.1, 0.2)
    assert row["Days between orders"] == approx(365 * float(plain[0]["cycle"]))
    assert (book["results"].freeze_panes, bool(book["results"].auto_filter.ref)) == ("C2", True)
    summary = {cells[0]: cells[1:] for cells in book["summary"].values}
    assert summary["Cost a year"][0] == approx(sum(float(line["cost"]) for line in plain))
    assert summary["Demand"][1] == "demand (per year)"
    again = run("batch", tmp_path / "out.xlsx", "--model", "general")
    assert "Warning" not in again.err
    assert [r["result_cost"] for r in csv.DictReader(io.StringIO(again.out))] == [
        r["cost"] for r in plain
    ]


def test_csv_can_come_back_as_it_came(solved):
    table = "SKU;Demand;Order cost;Unit cost;Holding rate\nOats;5200;85;4,10;20%\n"
    cells = solved(table, "--keep-format").out.splitlines()[1].split(";")
    assert cells[3] == "4,10"
    assert cells[8] == solved(table).rows[0]["order_quantity"].replace(".", ",")


def test_a_report_on_a_table(run, tmp_path):
    (tmp_path / "items.csv").write_text(PLAIN.format("<b>Oats") + "Peas,-1,85,4,20%\n")
    done = run("report", tmp_path / "items.csv", "--model", "general", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert done.code == 1
    assert all(words in page for words in ("&lt;b&gt;Oats", "1,038.29", "Rows that need attention"))


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_percentages_units_and_error_cells_in_other_formats(solved, root, suffix):
    done = solved((root / "tests" / "data" / f"formats.{suffix}").read_bytes())
    typed = solved(f"{','.join(HEADERS)},Decay rate\na,100 a week,85,4.1,20%,5% a month\n")
    assert done.costs[0] == approx(typed.costs[0])
    assert "#N/A" in done.rows[1]["message"] and done.rows[1]["status"] == "invalid"


def test_a_password_is_named(solved):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    assert "password" in solved(content.getvalue()).err


def test_a_full_disk_is_named(solved, tmp_path, monkeypatch):
    def fill(path, content):
        with path.open("wb") as file:
            file.write(content)
        if path.suffix == ".xlsx":
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.xlsx").write_text("kept")
    monkeypatch.setattr(type(tmp_path), "write_bytes", fill)
    done = solved(PLAIN.format("Oats"), "-o", tmp_path / "out.xlsx")
    assert "out.xlsx: cannot be written: the disk is full" in done.err
    assert (tmp_path / "out.xlsx").read_text() == "kept"


def test_the_longer_of_two_sheets_is_chosen_and_named(solved):
    book = openpyxl.Workbook()
    for sheet, names in ((book.active, "a"), (book.create_sheet("All parts"), "abc")):
        for row in (HEADERS, *([name, *OATS[1:]] for name in names)):
            sheet.append(row)
    book.save(content := io.BytesIO())
    done = solved(content.getvalue())
    assert len(done.rows) == 3 and "Sheet 'All parts' is used, not 'Sheet'" in done.err
