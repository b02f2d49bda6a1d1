"""Feeders whose voltage, base or loads stand where a first look misses them."""

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from tests.io.test_guesses import assert_flows_as, by_advice, columns_of, text
from tests.reading_cases import HEADER, MATPOWER_CASES, T, assert_is_t, read, saved, with_notes

LINES = [[1, 2, 0.6, 0.4], [2, 3, 0.9, 0.5], [2, 4, 1.2, 0.7]]
LOADS = [[2, 300, 100], [3, 800, 400], [4, 500, 200]]
HEADED = {"lines": [HEADER.split(",")[:4], *LINES], "loads": [["bus", "p_kw", "q_kvar"], *LOADS]}


def workbook(folder, **sheets):
    with pd.ExcelWriter(path := folder / "a.xlsx") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


def spaced(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def assert_is_the_answer(feeder):
    assert dp.power_flow(feeder).loss_kw == pytest.approx(30.200607, abs=2e-6)


@pytest.mark.parametrize(
    "rows", [[["Name", "Value"], ["Vbase", 13800]], [["", "vn_kv", "zone"], [0, 13.8, 1]]]
)
def test_a_voltage_on_a_sheet_that_is_not_read(tmp_path, rows):
    assert by_advice(workbook(tmp_path, **HEADED, other=rows)).kv.max() == 13.8


def test_bases_in_the_script_that_loads_the_files(tmp_path):
    saved(tmp_path, spaced([bus, p / 2000, q / 2000] for bus, p, q in LOADS), "loads.txt")
    path = saved(tmp_path, spaced(LINES), "lines.txt")
    saved(tmp_path, "Vbase = 35; Sbase = 50;", "another.m")
    saved(tmp_path, "Vbase = 13.8; Sbase = 2;\nL = load('lines.txt');", "main.m")
    feeder = by_advice(path, units="ohm,pu")
    assert (feeder.kv.max(), feeder.p_kw.sum()) == pytest.approx((13.8, 1600))


def test_a_test_feeder_behind_one_more_source_bus(tmp_path):
    truth = dp.read_feeder("ieee33")
    rows = "0 1 0 0 0 0\n" + "".join(
        text(columns_of(truth)[0], "f t r x p q").splitlines(True)[:32]
    )
    assert_flows_as(by_advice(saved(tmp_path, rows, "a.txt")), truth)


@pytest.mark.parametrize("name", ["Pup", "kWp"])
def test_a_limit_or_a_peak_is_no_load(tmp_path, name):
    rows = T.replace("\n", ",7\n").replace("q_kvar,7", f"q_kvar,{name}")
    assert_is_t(read(saved(tmp_path, rows), f"Column {name!r} was not read"))


@pytest.mark.parametrize("name", ["q_mwar", "Reactiva", "Blindlast"])
def test_a_reactive_load_that_is_not_understood_is_not_dropped(tmp_path, name):
    loads = [["bus", "p_mw", name], *([bus, p / 1000, q / 1000] for bus, p, q in LOADS)]
    assert_is_the_answer(by_advice(workbook(tmp_path, **HEADED | {"loads": loads}), kv=10))
    assert_is_t(by_advice(saved(tmp_path, T.replace("q_kvar", name)), kv=10))
    read(saved(tmp_path, T.replace("q_kvar", "Qmax")), "no bus has a reactive load")


@pytest.mark.parametrize("numbered", [True, False])
def test_loads_by_the_hour_with_p_and_q_apart(tmp_path, numbered):
    day = np.roll(np.linspace(0.31, 1, 24), 19)
    p, q = ([[*row[:numbered], *row[at] * day] for row in LOADS] for at in (1, 2))
    lines = [[*HEADER.split(",")[:4], "repair (h)"], *([*row, 5 * row[2] ** 3] for row in LINES)]
    path = workbook(tmp_path, Line=lines, ActiveLoad=p, ReactiveLoad=q)
    assert_is_the_answer(by_advice(path, kv=10))
    with pytest.raises(dp.InputError, match="No loads were found"):
        dp.read_feeder(workbook(tmp_path, Line=lines), kv=10)


def test_one_column_of_load_gets_its_power_factor(tmp_path):
    truth = dp.read_feeder(MATPOWER_CASES / "case15da.m")
    lines, _ = columns_of(truth)
    # The whole feeder in the file beside it is another one.
    saved(tmp_path, spaced([*a, *b[1:]] for a, b in zip(LINES, LOADS, strict=True)), "4bus.txt")
    for column in (lines["p"], lines["p"] / 0.7):
        path = saved(tmp_path, text(lines | {"s": column}, "f t r x s"), "15bus.txt")
        assert_flows_as(by_advice(path), truth)
    code = f"pf = 0.8;\nL = [{spaced([*a, b[1]] for a, b in zip(LINES, LOADS, strict=True))}];"
    assert by_advice(saved(tmp_path, code, "a.m")).q_kvar.sum() == pytest.approx(1200)


def test_a_ruled_header_over_spaces_and_a_total_of_lengths(tmp_path):
    rows = "from | to | r [ohm] | x [ohm] | P [kW] | Q [kvar] |\n" + "-" * 50
    assert_is_t(read(saved(tmp_path, f"{rows}\n1  2  1  1  0  0\n2  3  1  1  1000  500\n")))
    rows = "from,to,l_km,r_ohm/km,x_ohm/km,p_kw,q_kvar\n1,2,2,.5,.5,0,0\n2,3,1,1,1,1000,500\n"
    assert_is_t(read(saved(tmp_path, f"{rows},,3,,,,"), "Skipped as a total"))


def test_lines_under_any_name_are_found_beside_the_loads(tmp_path):
    saved(tmp_path, spaced(LINES), "Z_bus.txt")
    assert_is_the_answer(by_advice(saved(tmp_path, spaced(LOADS), "load_data.txt")))


def test_stray_vectors_are_no_feeder(tmp_path):
    code = (
        f"Y = [{spaced([[0.5, 0.25, 0, 0.75]] * 20)}];\nbanks = [4 5 11 13 16];\nties = [19 17 26];"
    )
    with pytest.raises(dp.InputError) as caught:
        dp.read_feeder(saved(tmp_path, code, "a.m"))
    assert "read_feeder(" not in str(caught.value)


def assert_no_command(source, message, **options):
    with pytest.raises(dp.InputError, match=message) as caught:
        with_notes(dp.read_feeder, source, **options)
    assert "read_feeder(" not in str(caught.value)


def test_another_feeders_lines_and_shares_in_percent_are_no_loads(tmp_path):
    other = [["a", "b", "r (ohm)", "x (ohm)"], [1, 2, 4, 3], [2, 3, 8, 5], [3, 4, 7, 6]]
    shares = [["Node", "P%", "Q%"], [2, 20, 15], [3, 50, 55], [4, 30, 30]]
    for rows in (other, shares):
        assert_no_command(workbook(tmp_path, lines=HEADED["lines"], buses=rows), "No loads were")


def test_of_two_columns_of_power_the_load_is_the_fuller(tmp_path):
    truth = dp.read_feeder("ieee33")
    lines, buses = columns_of(truth)
    saved(tmp_path, text(lines, "f t r x"), "lines.txt")
    rows = text(buses | {"made": 900 * buses["kind"]}, "bus made made p q", ",")
    saved(tmp_path, f"bus,P (kW),Q (kvar),P (kW),Q (kvar)\n{rows}", "loads.txt")
    assert_flows_as(by_advice(tmp_path), truth)


def test_a_guess_that_no_feeder_could_carry_is_not_offered(tmp_path):
    rows = "from,to,r_ohm,x_ohm,p_mw,q_mvar\n1,2,0.01,0.02,300,90\n2,3,0.01,0.02,400,80\n"
    assert_no_command(saved(tmp_path, rows), "nominal voltage(.|\n)*too much for a feeder")


def test_ends_called_bus_f_and_bus_t(tmp_path):
    assert_is_t(read(saved(tmp_path, T.replace("from,to", "bus_f,bus_t"))))


def test_a_case_with_no_reactive_load_says_so(tmp_path):
    code = (MATPOWER_CASES / "case10ba.m").read_text() + "\nmpc.bus(:, QD) = 0;\n"
    assert "Qd is 0" in with_notes(dp.read_feeder, saved(tmp_path, code, "a.m"))[1]


def test_loads_in_a_third_file(tmp_path):
    tables = HEADED | {"buses": [["bus", "kv"], *([bus, 10] for bus in range(1, 5))]}
    paths = {name: saved(tmp_path, spaced(rows), f"{name}.txt") for name, rows in tables.items()}
    _, notes = with_notes(dp.read_feeder, [paths["lines"], paths["buses"]])
    assert "No bus has a load" in str(notes)
    with pytest.warns(dp.InputWarning) as caught:
        dp.read_feeder([paths["lines"], paths["buses"]])
    assert str(paths["loads"]) in caught[0].message.args[0].advice.paths


def test_a_phrase_is_no_header_and_a_division_by_the_base_gives_per_unit(tmp_path):
    f, t, r, x = np.transpose(LINES).tolist()
    code = f"Vbase = 10; Sbase = 25; Zbase = Vbase^2 / Sbase;\nf = {f};\nt = {t};\n"
    code += f"R = {r} ./ Zbase;\nX = {x} / Zbase;\n% nominal load data\nS = [\n{spaced(LOADS)}];\n"
    assert_is_the_answer(by_advice(saved(tmp_path, code, "a.m")))


def test_one_unnamed_column_among_others_is_not_taken_for_the_load(tmp_path):
    buses = [[1, 0, 110, 1], [2, 1, 20, 1.1], [3, 1, 20, 1.1], [4, 1, 20, 1.1]]
    code = f"bus = [\n{spaced(buses)}];\nbranch = [\n{spaced(LINES)}];\n"
    with pytest.raises(dp.InputError, match="No loads were found") as caught:
        dp.read_feeder(saved(tmp_path, code, "a.m"))
    assert "read_feeder" not in str(caught.value)


def test_a_guess_names_the_numbers_that_it_skips(tmp_path):
    loads = [[*row, kvar] for row, kvar in zip(LOADS, (0, 600, 0), strict=True)]
    paths = [saved(tmp_path, spaced(LINES), "a.txt"), saved(tmp_path, spaced(loads), "loads.txt")]
    with pytest.raises(dp.InputError, match=r"skip column number 4 of 'loads.txt' \(0 to 600\)"):
        dp.read_feeder(paths)


def test_a_guess_is_held_against_the_test_feeder(tmp_path):
    lines = columns_of(dp.read_feeder("ieee33"))[0]
    lines = {name: own[:32] for name, own in lines.items()}
    for changed, words in (("r", "ohm of resistance in all"), ("p", "but not its 3715 kW")):
        rows = text(lines | {changed: lines[changed] * 0.7}, "f t r x p q")
        with pytest.raises(dp.InputError, match=words):
            dp.read_feeder(saved(tmp_path, rows, "a.txt"))


def test_a_case_whose_base_is_ten_times_off(tmp_path):
    case = (MATPOWER_CASES / "case33bw.m").read_text().replace("baseMVA * 1e6", "baseMVA * 1e5")
    read(saved(tmp_path, case, "a.m"), "a tenth of its resistance", kv=None)


@pytest.mark.parametrize("comment", ["Bus  P(kW)  Q(kW)", "Baseline load data"])
def test_the_column_after_p_is_not_dropped_for_its_comment(tmp_path, comment):
    code = f"Vbase = 10;\nL = [\n{spaced(LINES)}];\n% {comment}\nB = [\n{spaced(LOADS)}];\n"
    assert_is_the_answer(by_advice(saved(tmp_path, code, "a.m")))


def test_a_workbook_of_types_from_pandapower(tmp_path):
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 3, [10, 0.4, 0.4])
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, 1, "0.25 MVA 10/0.4 kV")
    pp.create_line(net, 1, 2, 0.2, "NAYY 4x50 SE")
    pp.create_load(net, 2, 0.03, 0.01)
    pp.runpp(net, numba=False)
    kept = {"bus": "vn_kv", "ext_grid": "bus vm_pu", "trafo": "hv_bus lv_bus std_type"}
    kept |= {"line": "from_bus to_bus length_km std_type", "load": "bus p_mw q_mvar"}
    sheets = {n: [own.split(), *net[n][own.split()].to_numpy()] for n, own in kept.items()}
    feeder, _ = with_notes(dp.read_feeder, workbook(tmp_path, **sheets))
    assert dp.power_flow(feeder).vm_pu == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-7)
    sheets["line"][1][3] = "unheard of"
    with pytest.raises(dp.InputError, match="'unheard of' is neither"):
        with_notes(dp.read_feeder, workbook(tmp_path, **sheets))
