import json

import numpy as np
import pytest

from distplan._text import as_json, nearest, printable, shown, shown_rows


def test_only_what_steers_a_terminal_is_spelled_out():
    assert printable("a\x1b[2J\n\x9b\u202e节点 é") == "a\\x1b[2J\\n\\x9b\\u202e节点 é"


def test_json_is_strict_and_ascii():
    text = as_json({7: np.array([1.5, np.nan]), "b": (np.int64(2), np.inf, np.True_, "节")})
    assert text.isascii()
    assert json.loads(text) == {"7": [1.5, None], "b": [2, None, True, "节"]}


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.nan, "-"),
        (-0.0, "0"),
        (1234567.8, "1,234,568"),
        (1000000, "1000000"),
        (True, "yes"),
        ((), "none"),
        ({"a": [1, 2], "b": 1 / 3}, "a: (1, 2), b: 0.333333"),
    ],
)
def test_cells(value, text):
    assert shown(value) == text


def test_a_column_shares_its_decimals_unless_that_would_lose_a_number():
    rows = [(1.0, 1e-9, 7), (0.98765432, 2.5, "A"), (None, 3.0, 0.5)]
    assert shown_rows(rows) == [
        ("1.00000", "1e-09", "7"),
        ("0.98765", "2.5", "A"),
        ("-", "3", "0.5"),
    ]


def test_nearest_ignores_case():
    assert nearest("SEED", ["cars", "seed", "speed"]) == "seed"
