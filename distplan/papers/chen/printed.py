"""The paper's inputs and results, digit for digit as it prints them."""

#: The settings that it prints.
INPUTS = {
    "min_vm_pu": 0.95,
    "max_vm_pu": 1.05,
    "wind_buses": (3,),
    "wind_kw": (850.0,),
    "pv_buses": (26,),
    "pv_kw": (500.0,),
    "capacitor_buses": (31,),
    "storage_buses": (3, 26),
    "storage_kw": (80.0,),
    "storage_kwh": (200.0,),
    "ev_buses": (3, 26),
    "ev_cars": (500, 400),
    "charger_kw": 3.0,
    "population": 40,
    "generations": 100,
    "crossover_rate": 0.8,
    "mutation_rate": 0.1,
}

LOAD_KW, LOAD_KVAR = "5084.26", "3347.32"
LOSS_BEFORE_KW, LOSS_AFTER_KW, LOSS_FALL_PERCENT = "141", "86", "39"
MIN_VM_BEFORE_PU, MIN_VM_AFTER_PU = "0.978", "0.9906"

#: Its one table, in its own order, which is also that of the study's devices.
TABLE = {
    "capacitor": ("Capacitor output", "309.7", "kvar"),
    "storage-3": ("Storage discharge at bus 3", "26", "kW"),
    "storage-26": ("Storage discharge at bus 26", "29", "kW"),
    "cars-3": ("Car discharge at bus 3", "38.7", "kW"),
    "cars-26": ("Car discharge at bus 26", "48.4", "kW"),
    "wind": ("Reactive output at bus 3", "154.8", "kvar"),
    "pv": ("Reactive output at bus 26", "206.5", "kvar"),
}
SET_POINTS = tuple(float(value) for _, value, _ in TABLE.values())
