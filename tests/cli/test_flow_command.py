import pytest


def test_json_has_matpowers_answer(distplan):
    call = distplan("flow ieee33 --json")
    assert (call.code, call.err) == (0, "")
    assert call.json["loss_kw"] == pytest.approx(202.677126, abs=1e-4)
    assert call.json["min_vm_pu"] == pytest.approx(0.91309048, abs=1e-7)
    assert (call.json["min_vm_bus"], call.json["converged"]) == (18, True)


def test_tables_say_the_same(distplan, table):
    table("Sub,A,1,1,0,0", "A,B,1,1,1000,500")
    out = distplan("flow t.csv --kv 10 --min-vm-pu 0.98").out
    assert "26.626 kW" in out
    assert "0.96899 p.u. at bus B" in out
    assert "Buses outside 0.98 to 1.05 p.u. B\n" in "\n".join(
        " ".join(line.split()) for line in out.splitlines()
    )


def test_all_lists_every_bus_and_branch(distplan, table):
    table("1,2,1,1,0,0", "2,3,1,1,1000,500")
    result = distplan("flow t.csv --kv 10 --all --json").json
    voltages = {row["bus"]: row["vm_pu"] for row in result["buses"]}
    assert voltages == pytest.approx({1: 1, 2: 0.98448018, 3: 0.96898657})
    assert [row["to_bus"] for row in result["branches"]] == [2, 3]
    assert "current_a" in distplan("flow t.csv --kv 10 --all").out


def test_an_unserved_bus_is_reported_and_is_null_in_json(distplan, table):
    header = "from,to,r_ohm,x_ohm,p_kw,q_kvar,status,max_a"
    table("1,2,1,1,1000,500,1,50", "2,3,1,1,70,0,0,50", header=header)
    result = distplan("flow t.csv --kv 10 --all --json").json
    assert (result["unserved_buses"], result["unserved_kw"]) == ([3], 70)
    assert result["buses"][2]["vm_pu"] is None
    assert result["overloaded_branches"] == [1]
    assert "Unserved load" in distplan("flow t.csv --kv 10").out


@pytest.mark.parametrize("label", ["=1+1", "<b>x</b>", "[red]", "[/x]", "$x$", ":smile:", "末端"])
def test_a_label_stays_text(distplan, table, label):
    table(f"Sub,{label},1,1,1000,500")
    assert distplan("flow t.csv --kv 10").out.count(label) == 2
    assert distplan("flow t.csv --kv 10 --json").json["min_vm_bus"] == label


def test_a_label_too_long_for_the_page_is_wrapped_as_text(distplan, table):
    table(f"Sub,[/x] {'long ' * 30}[red],1,1,1000,500")
    out = distplan("flow t.csv --kv 10").out
    assert (out.count("[/x]"), out.count("long"), out.count("[red]")) == (2, 60, 2)
    assert max(map(len, out.splitlines())) <= 120


def test_no_convergence_has_its_own_code_and_still_valid_json(distplan, table):
    table("1,2,1,1,20000,10000")
    call = distplan("flow t.csv --kv 10 --json")
    assert call.code == 3
    assert (call.json["converged"], call.json["loss_kw"]) == (False, None)
    assert "20000 kW" in call.err
    assert distplan("flow t.csv --kv 10").out == ""


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("t.csv", "--kv"),
        ("missing.csv", "missing.csv"),
        ("t.csv --kv -1", "kv"),
        ("t.csv --kv 10 --min-vm-pu 95", "--min-vm-pu"),
        ("t.csv --kv 10 --min-vm-pu nan", "--min-vm-pu"),
        ("t.csv --kv 10 --min-vm-pu 1.1", "below --max-vm-pu"),
        ("t.csv --kv 10 --dates dmy", "--profile"),
        ("t.csv --kv 10 --profile missing.csv", "missing.csv"),
    ],
)
def test_bad_input(distplan, table, line, said):
    table("1,2,1,1,1000,500")
    call = distplan(f"flow {line} --json")
    assert (call.code, call.out) == (2, "")
    assert said in call.err


def test_what_a_reader_skips_is_a_note_beside_the_json(distplan, table):
    table("1,2,1,1,1000,500,red", header="from,to,r_ohm,x_ohm,p_kw,q_kvar,colour")
    call = distplan("flow t.csv --kv 10 --json")
    assert call.json["loss_kw"] == pytest.approx(12.890024)
    assert call.err.startswith("Note: ")
    assert "colour" in call.err


def test_a_profile_sums_its_steps(distplan, table):
    table("1,2,1,1,1000,500")
    table("00:00,1", "00:30,0", "01:00,1", name="p.csv", header="time,factor")
    call = distplan("flow t.csv --kv 10 --profile p.csv --json")
    assert (call.code, call.json["converged"]) == (0, True)
    assert call.json["energy_loss_kwh"] == pytest.approx(12.890024)
    assert "12.9 kWh" in distplan("flow t.csv --kv 10 --profile p.csv --all").out


def test_a_profile_with_no_times_or_units_takes_them_from_options(distplan, table):
    table("Sub,A,1,1,100,50")
    table("1000", "1000", name="p.csv", header="A")
    call = distplan("flow t.csv --kv 10 --profile p.csv --unit kW --step-minutes 15 --json")
    assert call.json["energy_loss_kwh"] == pytest.approx(12.890024 / 2)


def test_a_step_with_no_solution_is_disclosed(distplan, table):
    table("1,2,1,1,1000,500")
    table("00:00,1", "01:00,20", "02:00,1", name="p.csv", header="time,factor")
    call = distplan("flow t.csv --kv 10 --profile p.csv --all --json")
    assert (call.code, call.json["converged"]) == (3, False)
    assert [step["converged"] for step in call.json["series"]] == [True, False, True]
    assert "1 of 3 steps" in call.err
    assert "No solution" in distplan("flow t.csv --kv 10 --profile p.csv").out
