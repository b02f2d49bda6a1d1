"""One feeder in the many ways that tables are printed, typed and saved."""

import re

import pytest

import distplan as dp
from distplan.io._tables.headers import parse_header
from distplan.io._tables.vocabulary import FIELDS
from tests.reading_cases import HEADER, ROWS, T, assert_is_t, read, saved

CHINESE = "首节点,末节点,电阻(Ω),电抗(Ω),有功(kW),无功(kvar)"
TRADITIONAL = "首節點,末節點,電阻(Ω),電抗(Ω),有功(kW),無功(kvar)"


@pytest.mark.parametrize(
    "header",
    [
        CHINESE,
        "From Bus,To Bus,R/Ω,X/Ω,P (kW),Q (kVAr)",
        "FromBus,ToBus,Resistance [Ohms],Reactance [Ohms],Active power [kW],Reactive power [kvar]",
        "Sending end node,Receiving end node,r (\u2126),x (\u2126),PL (kW),QL (kVAR)",
        "f_bus,t_bus,R in ohm,X in ohm,Real load at receiving end (kW),Load (kvar)",
        "Bus i,Bus j,Rij (ohm),Xij (ohm),kW,kvar",
        "Parent,Bus,r_ohm,x_ohm,Pd (kW),Qd (kvar)",
        "节点i,节点j,支路电阻／Ω,支路电抗（欧姆）,末端节点有功负荷（ｋＷ）,无功功率/千乏",
        "起始节点号,终止节点号,Ｒ（Ω）,Ｘ（Ω）,负荷P/kW,负荷Q/kVar",
        '"From\nbus","To\nbus","R\n(Ω)","X\n(Ω)","P\n(kW)","Q\n(kvar)"',
        f"# {HEADER}",
        "From,To,R,X,P,Q\n,,(Ω),(Ω),(kW),(kvar)",
        "Sending,Receiving,R,X,P,Q\nbus,bus,ohm,ohm,kW,kvar",
        "Bus,,Impedance (Ω),,Load at receiving end,\nFrom,To,R,X,P (kW),Q (kvar)",
        "From,To,Impedance,,Load,\n,,R,X,P,Q\n,,Ω,Ω,kW,kvar",
        "首节点,末节点,支路阻抗/Ω,,节点负荷,\n,,电阻,电抗,有功/kW,无功/kvar",
        f"Table 2: the 3-bus system, 10 kV\nYear,2024\n\n,,,,,\n{HEADER}",
    ],
)
def test_headers(tmp_path, header):
    assert_is_t(read(saved(tmp_path, f"{header}\n{ROWS}")))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,r_mohm,X (mΩ),p_mw,Q (Mvar)\n1,2,1000,1000,0,0\n2,3,1000,1000,1,0.5",
        "from,to,r_ohm,x_ohm,P (W),Q (var),U (V)\n1,2,1,1,0,0,10000\n2,3,1,1,1e6,5×10⁵,10000",
        "from,to,L (m),R (Ω/km),x_ohm_per_km,kW,kvar\n1,2,500,2,2,0,0\n2,3,4000,.25,.25,1000,500",
        "from,to,r_pu,x_pu,p_pu,q_pu,base_mva\n1,2,0.1,0.1,0,0,10\n2,3,0.1,0.1,0.1,0.05,",
        "首节点,末节点,支路阻抗/Ω,节点负荷/kVA\n1,2,1+j1,0\n2,3,1.0 ＋ 1.0j,1000+j500",
        "from,to,r_ohm,x_ohm,S (kVA),pf\n1,2,1,1,0,\n2,3,1,1,1118.03398875,0.894427191",
        "from,to,r_ohm,x_ohm,P (kW),cos φ\n1,2,1,1,0,\n2,3,1,1,1000,0.894427191",
        "Branch,R (Ω),X (Ω),P (kW),Q (kvar)\n1-2,1,1,0,0\n2–3,1,1,1000,500",
        "from,to,R,X,P,Q\n1,2,1 Ω,1 Ω,0,0\n2,3,1 Ω,1 Ω,1 MW,500 kvar",
        f"{HEADER}\n-,1,-,-,0,0\n1,2,1,1,—,—\n2,3,1,1,1000,500",
        f"{HEADER}\n１,２,１,１,０,０\n2.0,3.0,１．０,+1,\u00a01 000 ,'500",
        f"No.,{HEADER},,No.,{HEADER}\n1,1,2,1,1,0,0,,2,2,3,1,1,1000,500",
        "from,to,r_ohm,x_ohm,bus,p_kw,q_kvar\n1,2,1,1,3,1000,500\n2,3,1,1,1,0,0\n,,,,2,0,0",
        "Bus,P (kW),Q (kvar),,From,To,R (Ω),X (Ω)\n1,0,0,,1,2,1,1\n2,0,0,,2,3,1,1\n3,1000,500",
        f"{HEADER}\n1,2,1,1,0,0\n\n,,,\n{HEADER}\n2,3,1,1,1000,500",
        "".join(f",{line},\n" for line in T.splitlines()),
        *(T.replace(",", mark) for mark in ("\t", ";", " ", "   ", "，", " , ", ",\t")),
        *(T.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")),
        f"sep=:\n{T.replace(',', ':')}",
        "From Bus  To Bus  R (Ω)  X (Ω)  P (kW)  Q (kvar)\n1 2 1 1 0 0\n2 3 1,0 1,0 1000 500",
        "From bus To bus R (Ω) X (Ω) P (kW) Q (kvar)\n1 2 1 1 0 0\n2 3 1 1 1000 500",
        "|from|to|r_ohm|x_ohm|kW|kvar|\n|--|--|:-:|--|--|--|\n|1|2|1|1|0|0|\n|2|3|1|1|1000|500|",
        "from;to;r_ohm;x_ohm;p_mw;q_mvar\n1;2;1,0;1,000;0;0\n2;3;1;1;1;0,5",
        f'{HEADER}\n1,2,"1,0","1,0",0,0\n2,3,1,1,"1.000,0",500',
        f'{HEADER}\n1,2,1.000,1.000,0,0\n2,3,1,1,"1,000.0",500',
    ],
)
def test_units_numbers_separators_and_layouts(tmp_path, text):
    assert_is_t(read(saved(tmp_path, text)))


@pytest.mark.parametrize(
    "tail",
    [
        "Total,,,,1000,500",
        "合计,,2,2,1000,500",
        ",,,,1000,500",
        "Source: a survey, 2019, table 3",
        "* Loads are at the receiving end, in kW",
        "注：基准电压10kV",
        "# 3,4,1,1,50,50",
        "Measured in winter, at noon",
    ],
)
def test_totals_and_footnotes_are_skipped_aloud(tmp_path, tail):
    assert_is_t(read(saved(tmp_path, f"{T}{tail}\n"), "a remark: row 4"))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *((CHINESE, name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "gbk")),
        (HEADER, "utf-16-le"),
        (TRADITIONAL, "big5"),
    ],
)
def test_encodings_that_show_themselves(tmp_path, header, encoding):
    assert_is_t(read(saved(tmp_path, f"{header}\r\n{ROWS}".encode(encoding))))


@pytest.mark.parametrize(
    ("label", "encoding"), [("Mühle", "cp1252"), ("Écluse à Noël", "cp1252"), ("东村", "gb18030")]
)
def test_a_guessed_code_page_is_noted(tmp_path, label, encoding):
    path = saved(tmp_path, T.replace("2,3,", f"2,{label},").encode(encoding))
    assert_is_t(read(path, f"was read as {encoding}"), (1, 2, label))
    assert_is_t(read(path, encoding=encoding), (1, 2, label))
    with pytest.raises(dp.InputError, match="Line 3 is not valid utf-8"):
        read(path, encoding="utf-8")


@pytest.mark.parametrize(
    ("mark", "load", "decimal"), [(";", "1.000", ","), (";", "1,000", "."), ("\t", "1,000", ".")]
)
def test_a_number_that_reads_two_ways_needs_the_decimal_mark(tmp_path, mark, load, decimal):
    path = saved(tmp_path, T.replace(",", mark).replace("1000", load))
    with pytest.raises(dp.InputError, match=r"row 3.*could be 1000 or 1: .*--decimal"):
        read(path)
    assert_is_t(read(path, decimal=decimal))


def test_other_cells_settle_a_thousands_mark(tmp_path):
    text = T.replace(",", ";").replace("1000;500", "1.000;500,0")
    assert_is_t(read(saved(tmp_path, text), "'1.000' was read as 1000"))
    assert_is_t(read(saved(tmp_path, T.replace("1000", '"1,000"')), "'1,000' was read as 1000"))


def test_a_long_header_of_overlapping_words_is_just_unknown():
    words = {word for _, _, names in FIELDS for word in re.findall(r"\w+", names)}
    assert {parse_header((word * 59)[:59] + "é").field for word in words} == {""}


def test_a_gap_in_a_table_of_spaces_is_refused(tmp_path):
    with pytest.raises(dp.InputError, match="5 cells in row 3 and 6 in the header"):
        read(saved(tmp_path, T.replace(",", " ").replace("1 1000", "  1000")))


@pytest.mark.parametrize("above", ["Loss", "Generation"])
def test_a_unit_under_another_name_is_not_a_load(tmp_path, above):
    text = f"From,To,R,X,P,Q,{above}\n,,Ω,Ω,kW,kvar,kW\n1,2,1,1,0,0,0\n2,3,1,1,1000,500,0\n"
    assert_is_t(read(saved(tmp_path, text), "'Loss kW' was not read" if above == "Loss" else ""))


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (b"\xd0\xcf\x11\xe0", "save it as a plain .xlsx"),
        (b"\x80\x04", "pickle"),
        (b"\x89PNG\x1a\0a", "not a text"),
    ],
)
def test_other_formats_are_named(tmp_path, start, message):
    with pytest.raises(dp.InputError, match=message):
        read(saved(tmp_path, start + b"rest"))
