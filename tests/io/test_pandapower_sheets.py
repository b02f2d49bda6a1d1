"""A workbook or a folder of pandapower's tables is the net itself."""

import numpy as np
import pytest

import distplan as dp
from distplan.io._pandapower.feeder import read_net
from distplan.io._pandapower.sheets import net_from_sheets
from distplan.io._pandapower.tables import Net
from distplan.io._sheets.sources import file_sheets, folder_sheets
from tests.reading_cases import T, saved, with_notes

pytestmark = pytest.mark.slow  # Importing pandapower alone takes seconds.


@pytest.fixture(scope="module")
def net():
    import pandapower.networks

    net = pandapower.networks.create_cigre_network_mv(with_der="all")
    net.load["scaling"] = 0.8
    net.load.loc[3, "in_service"] = False
    net.f_hz = 60
    pandapower.set_user_pf_options(net, trafo_model="pi")
    return net


@pytest.fixture(scope="module")
def tables(net):
    from pandapower.io_utils import to_dict_of_dfs

    return to_dict_of_dfs(net, include_results=True, include_empty_tables=False)


def assert_is_net(sheets, net, noting=""):
    found, notes = with_notes(net_from_sheets, sheets)
    assert noting in notes if noting else not notes, notes
    feeder, wanted = read_net(found, name="feeder"), dp.read_feeder(net)
    for name in ("buses", "branches", "substations", "open_at", "open_branches"):
        assert getattr(feeder, name) == getattr(wanted, name)
    for name in ("p_kw", "r_ohm", "b_us", "tap", "max_a", "xy"):
        assert np.allclose(getattr(feeder, name), getattr(wanted, name), rtol=1e-14, atol=0)


def test_a_workbook(net, tables, tmp_path):
    import pandas as pd

    with pd.ExcelWriter(path := tmp_path / "net.xlsx", engine="openpyxl") as writer:
        for name, table in tables.items():  # As to_excel does, which needs another library.
            table.to_excel(writer, sheet_name=name)
    assert_is_net(file_sheets(path.read_bytes(), None, None), net)


@pytest.mark.parametrize(
    ("prefix", "options", "noting"),
    [
        ("", {}, ""),
        ("Cigre_", {"sep": ";", "decimal": ","}, ""),
        ("", {"index_label": "index", "sep": "\t"}, ""),
        ("", {"index": False}, "count from 0"),
    ],
)
def test_a_folder(net, tables, tmp_path, prefix, options, noting):
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{prefix}{name}.csv", **options)
    assert_is_net(folder_sheets(tmp_path, None, None), net, noting)


def test_a_table_that_is_lost_or_foreign_is_named(tables, tmp_path):
    for name in tables.keys() - {"sgen"}:
        tables[name].to_csv(tmp_path / f"{name}.csv")
    saved(tmp_path, T, "more.csv")
    _, notes = with_notes(net_from_sheets, folder_sheets(tmp_path, None, None))
    assert "table sgen" in notes
    assert "'more.csv'" in notes


def test_other_tables_are_no_net(tmp_path):
    saved(tmp_path, "bus,vn_kv,p_kw\n1,10,0\n2,10,5\n", "bus.csv")
    saved(tmp_path, "from,to,r_ohm,x_ohm\n1,2,1,1\n", "line.csv")
    assert net_from_sheets(folder_sheets(tmp_path, None, None)) is None


def test_open_names_all_the_open_branches(net):
    for opening in ([5, 9, 14], lambda labels: [labels[5], 9, 14]):
        assert read_net(Net(net), name="", open=opening).open_branches == (5, 9, 14)
    with pytest.raises(dp.InputError, match="no branch 99"):
        read_net(Net(net), name="", open=[99])
