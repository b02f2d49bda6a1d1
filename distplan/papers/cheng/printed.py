"""The paper's inputs and results, digit for digit as it prints them."""

from typing import NamedTuple

from distplan.studies.charger_siting.inputs import Design

#: The settings that it prints.
INPUTS = {
    "cars": 500,
    "battery_kwh": 23.0,
    "distance_log_mean": 3.2,
    "distance_log_sd": 0.88,
    "max_wait_min": 15.0,
    "min_charger_kw": 20.0,
    "max_charger_kw": 100.0,
    "min_stations": 3,
    "max_stations": 10,
    "min_vm_pu": 0.93,
    "max_vm_pu": 1.07,
    "inertia": (0.4, 0.9),
}

BASE_VSI, BASE_LOSS_KW, DEMAND_KW = "0.0996", "201.5", "1150"
BEST_COUNT = 7
#: First and last value of the first learning factor, and of the second.
C1, C2 = (2.0, 2.0), (0.5, 0.5)


class Row(NamedTuple):
    per_station: str
    charger_kw: str
    buses: tuple[int, ...]
    vsi: str
    deviation_sum_pu: str
    loss_kw: str

    @property
    def design(self) -> Design:
        return Design(len(self.buses), int(self.per_station), float(self.charger_kw))


#: Table 1, by the number of stations.
TABLE_1 = {
    3: Row("10", "38.5", (3, 22, 33), "0.2628", "1.4769", "273.4430"),
    4: Row("8", "36.0", (3, 13, 20, 26), "0.2145", "1.4720", "271.9601"),
    5: Row("6", "38.5", (2, 7, 12, 21, 25), "0.0916", "1.4485", "263.1950"),
    6: Row("5", "38.5", (3, 7, 12, 16, 30, 33), "0.1373", "1.5212", "291.0387"),
    7: Row("4", "42.6", (2, 7, 12, 14, 21, 23, 27), "0.0311", "1.4050", "261.3934"),
    8: Row("4", "36.0", (3, 5, 11, 16, 21, 23, 30, 33), "0.3999", "1.4889", "279.2515"),
    9: Row("3", "42.6", (4, 8, 12, 15, 18, 22, 23, 27, 33), "0.4040", "1.5111", "285.9498"),
    10: Row("3", "38.5", (4, 7, 10, 14, 18, 20, 25, 27, 30, 33), "0.7737", "1.5021", "281.9631"),
}
