"""Workbooks, as openpyxl writes them and with what only a spreadsheet puts in."""

import datetime
import zipfile

import openpyxl
import pytest

import distplan as dp
from tests.reading_cases import HEADER, assert_is_t, read, with_notes

T = [HEADER.split(","), [1, 2, 1, 1, 0, 0], [2, 3, 1, 1, 1000, 500]]


def workbook(folder, change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"feeder": T}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def patched(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_a_workbook_is_known_by_its_content(tmp_path):
    assert_is_t(read(workbook(tmp_path).rename(tmp_path / "misnamed.csv")))


def test_two_sheets_and_a_cover(tmp_path):
    path = workbook(
        tmp_path,
        cover=[["Our feeder"]],
        支路=[["首节点", "末节点", "电阻/Ω", "电抗/Ω"], [1, 2, 1, 1], [2, 3, 1, 1]],
        节点=[
            ["节点号", "有功/kW", "无功/kvar"],
            ["1", 0, 0],
            ["2", 0, 0],
            ["3", "1000 ", "500,0"],
        ],
    )
    assert_is_t(read(path, "No table of buses or branches was found in 'cover'"))


def test_two_feeders_need_a_choice(tmp_path):
    path = workbook(tmp_path, old=T[:2], new=T)
    with pytest.raises(dp.InputError, match="branches in 'old', 'new': choose with sheet"):
        read(path)
    with pytest.raises(dp.InputError, match="no sheet 'newer'"):
        read(path, sheet="newer")
    assert_is_t(read(path, sheet="new"))


def test_hidden_sheets_are_left_and_hidden_rows_read(tmp_path):
    path = workbook(tmp_path, lambda s: setattr(s, "sheet_state", "hidden"), new=T, old=T[:2])
    assert_is_t(read(path, "Hidden sheet 'old' was not read"))
    path = workbook(tmp_path, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    assert_is_t(read(path, "Hidden row 3 was read"))


def test_a_formula_counts_by_its_saved_value(tmp_path):
    path = workbook(tmp_path, feeder=[*T[:2], [2, 3, 1, 1, "=2*F3", 500]])
    with pytest.raises(dp.InputError, match=r"row 3, '=2\*F3'.*formula with no saved value"):
        read(path)
    with zipfile.ZipFile(path) as archive:
        empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    assert_is_t(read(patched(path, empty, b"<v>1000</v>")))


def test_a_label_that_became_a_formula_stays_text(tmp_path):
    path = workbook(tmp_path, feeder=[*T[:2], [2, "=1+1", 1, 1, 1000, 500]])
    assert_is_t(read(path), (1, 2, "=1+1"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([2, 3, "#DIV/0!", 1, 1, 1], "spreadsheet's error"),
        ([2, 3, datetime.date(2024, 5, 1), 1, 1, 1], "is a date"),
        ([2, 3, True, 1, 1, 1], "not a number"),
        (["=B2", 3, 1, 1, 1, 1], "has no value"),
        (["#REF!", 3, 1, 1, 1, 1], "has no value"),
    ],
)
def test_cells_that_a_spreadsheet_spoilt(tmp_path, row, message):
    with pytest.raises(dp.InputError, match=f"row 3.*{message}"):
        read(workbook(tmp_path, feeder=[*T[:2], row]))


def test_merged_titles_headers_and_buses(tmp_path):
    rows = [
        ["A feeder"],
        ["From", "To", "Impedance (Ω)", None, "Load", None, "kV"],
        [None, None, "R", "X", "P (kW)", "Q (kvar)"],
        [1, 2, 1, 1, 0, 0, 10],
        [2, 3, 1, 1, 1000, 500],
        [None, 4, 1, 1, 0, 0],
    ]
    merges = ["A1:G1", "A2:A3", "B2:B3", "C2:D2", "E2:F2", "G2:G3", "A5:A6", "G4:G6"]

    def merge(sheet):
        for cells in merges:
            sheet.merge_cells(cells)

    feeder = read(workbook(tmp_path, merge, feeder=rows), kv=None)
    assert feeder.from_bus == (1, 2, 2)
    assert_is_t(feeder)
    merges.append("E5:E6")
    with pytest.raises(dp.InputError, match=r"row 6.*merged over several rows"):
        read(workbook(tmp_path, merge, feeder=rows))


def test_a_cell_in_the_far_corner_costs_nothing(tmp_path):
    path = workbook(tmp_path, lambda sheet: sheet.cell(1_048_576, 16_384, "end"))
    assert_is_t(read(path, "row 1048576"))


def test_entities_and_damage_are_refused(tmp_path):
    doctype = b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet'
    with pytest.raises(dp.InputError, match="declares a document type"):
        read(patched(workbook(tmp_path), b"<worksheet", doctype))
    path = workbook(tmp_path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(dp.InputError, match="damaged"):
        read(path)


def test_a_profile_beside_a_sheet_of_words(tmp_path):
    path = workbook(tmp_path, about=[["Our meters"]], day=[["hour", "factor"], [0, 1], [1, 2]])
    profile, notes = with_notes(dp.read_profile, path, dp.read_feeder("ieee33"))
    assert profile.factor.tolist() == [1, 2]
    assert "Only sheet 'day'" in notes


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_profile_of_dates_and_percentages(tmp_path, from_1904):
    start = datetime.datetime(2024, 1, 31, 23, 45)
    rows = [[start + datetime.timedelta(minutes=15 * n), 0.5 + n] for n in range(3)]

    def dress(sheet):
        if from_1904:
            sheet.parent.epoch = openpyxl.utils.datetime.MAC_EPOCH
        for cell in sheet["B"]:
            cell.number_format = "0%"

    path = workbook(tmp_path, dress, day=[["Time", "Load (%)"], *rows])
    profile, notes = with_notes(dp.read_profile, path, dp.read_feeder("ieee33"))
    assert not notes
    assert profile.times[:2] == ("2024-01-31 23:45:00", "2024-02-01 00:00:00")
    assert profile.factor == pytest.approx([0.5, 1.5, 2.5])
    assert profile.hours.tolist() == [0.25] * 3
