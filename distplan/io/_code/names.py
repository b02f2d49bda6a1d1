"""Every name that MATLAB source may use without setting it first."""

import re

import numpy as np

OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
CONSTANTS: dict[str, complex] = {
    "pi": np.pi,
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
}
CONSTANTS |= {"i": 1j, "j": 1j, "true": 1.0, "false": 0.0}
FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}
KEYWORDS = re.compile(
    "break|case|catch|continue|else|elseif|end|for|function|global|if|otherwise|parfor|persistent|"
    "return|switch|try|while|end(?:if|for|while|switch|function|_try_catch)"
)
#: These can set any variable, or do what cannot be foreseen, wherever they are called.
UNFORESEEABLE = frozenset(
    ("eval", "evalc", "evalin", "assignin", "feval", "run", "system", "unix", "dos", "keyboard")
)
#: Commands that set nothing. Any other word alone may be a script, which shares the variables.
HARMLESS = re.compile(
    "axis|beep|box|cla|clc|clf|close|colorbar|diary|drawnow|echo|figure|format|grid|hold|legend|"
    "more|pause|shg|tic|toc|warning|who|whos|zoom"
)


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


#: What MATPOWER's index functions return, in their order, which is not that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
