"""Turns a pandapower network into the tables of a study. Only reading its file needs pandapower itself."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from relaysim.base.errors import StudyError
from relaysim.base.files import decode_text, read_bytes

_Row = dict[str, Any]
_UNSUPPORTED = (
    *("sgen", "storage", "ward", "xward", "impedance", "dcline", "trafo3w", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "tcsc", "vsc"),
)
_READ = ("bus", "ext_grid", "gen", "motor", "load", "shunt", "line", "trafo", "switch")
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "lv_bus")


def read_network(path: str | os.PathLike[str]) -> Any:
    """A file that pandapower's `to_json` wrote."""
    path = Path(path)
    text = decode_text(read_bytes(path, StudyError), name=path.name, error_class=StudyError).text
    try:
        import pandapower
    except ImportError:
        raise StudyError('Reading a pandapower file needs an extra: pip install "relaysim[pandapower]"') from None
    try:
        net = pandapower.from_json_string(text, convert=True)
    except Exception as error:  # its reader fails in many ways on other files
        raise StudyError(f"{path.name}: is not a network that pandapower's to_json wrote: {error}") from None
    if not isinstance(net, pandapower.pandapowerNet):
        raise StudyError(f"{path.name}: is not a network that pandapower's to_json wrote.")
    return net


def study_tables(net: Mapping[str, Any], name: str) -> tuple[dict[str, Any], list[str]]:
    """The study, and what was assumed or left out. Each table is a data frame, or its rows by index."""
    unsupported = [
        table for table in _UNSUPPORTED if any(r.get("in_service", True) for r in _rows(net, table).values())
    ]
    if unsupported:
        raise StudyError(
            f"{name}: a study has no model for its {', '.join(unsupported)}. Replace them, or take them out of service."
        )
    converter = _Converter(net)
    tables = converter.tables()
    warnings = [f"{what}: {', '.join(names)}." for what, names in converter.remarks.items()]
    return {"format": 1, "frequency": float(net["f_hz"]), **tables}, warnings


def _rows(net: Mapping[str, Any], table: str) -> dict[int, _Row]:
    """Without their empty cells."""
    rows = net.get(table, {})
    if not isinstance(rows, Mapping):
        rows = rows.astype(object).where(rows.notna(), None).to_dict("index")
    return {int(index): {k: v for k, v in row.items() if v is not None and v != ""} for index, row in rows.items()}


def _ohms(value: complex) -> str:
    return f"{value.real:.9f}+j{value.imag:.9f}"


class _Converter:
    def __init__(self, net: Mapping[str, Any]) -> None:
        self.frequency = float(net["f_hz"])
        self.rows = {table: _rows(net, table) for table in _READ}
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.buses = {index: row for index, row in self.rows["bus"].items() if row.get("in_service", True)}
        for tables in (_READ[:1], _READ[1:]):
            named = [(table, index, row) for table in tables for index, row in self.rows[table].items()]
            uses = Counter(str(row.get("name", "@")).strip() for _, _, row in named)
            for table, index, row in named:
                given = str(row.get("name", "@")).strip()
                row["id"] = given if given and "@" not in given and uses[given] == 1 else f"{table} {index}"

    def tables(self) -> dict[str, list[_Row]]:
        tables: dict[str, list[_Row]] = defaultdict(list)
        tables["bus"] = [{"id": row["id"], "kv": row["vn_kv"]} for row in self.buses.values()]
        for source in _READ[1:-1]:
            for row in filter(self._connected, self.rows[source].values()):
                table, values = getattr(self, f"_{source}")(row)
                ends = {key: self.buses[row[key]]["id"] for key in _BUS_COLUMNS if key in row}
                idle = {} if row.get("in_service", True) else {"in_service": False}
                noted = {"note": "; ".join(row["notes"])} if "notes" in row else {}
                given = {key: value for key, value in values.items() if value is not None}
                tables[table].append({"id": row["id"], **ends, **idle, **given, **noted})
        return {**tables, "breaker": list(self._breakers())}

    def _connected(self, row: _Row) -> bool:
        return all(row[key] in self.buses for key in _BUS_COLUMNS if key in row)

    def _remark(self, row: _Row, what: str) -> None:
        self.remarks[what].append(row["id"])
        row.setdefault("notes", []).append(what)

    def _value(self, row: _Row, key: str, assumed: float) -> float:
        if key not in row:
            self._remark(row, f"{key} is assumed to be {assumed:g}")
        return float(row.get(key, assumed))

    def _ext_grid(self, row: _Row) -> tuple[str, _Row]:
        level, r_x = self._value(row, "s_sc_max_mva", 1000), self._value(row, "rx_max", 0.1)
        z1 = self.buses[row["bus"]]["vn_kv"] ** 2 / level * complex(r_x, 1) / math.hypot(r_x, 1)
        z0 = z1.imag * self._value(row, "x0x_max", 1) * complex(row.get("r0x0_max", r_x), 1)
        if row.get("s_sc_min_mva", level) != level:
            self._remark(row, "s_sc_min_mva is left out: give it in a scenario")
        held = {"holds": "bus", "voltage": row["vm_pu"], "angle": row.get("va_degree", 0)}
        return "source", held | {"fault_level": level, "x_r": 1 / max(r_x, 1e-3), "z0": _ohms(z0)}

    def _gen(self, row: _Row) -> tuple[str, _Row]:
        if "sn_mva" not in row:
            self._remark(row, "sn_mva is assumed to be 1.25 times the power")
        mva = row.get("sn_mva") or max(1.25 * row["p_mw"], 1)
        kv, x = row.get("vn_kv") or self.buses[row["bus"]]["vn_kv"], self._value(row, "xdss_pu", 0.2)
        x_r = min(x * kv**2 / mva / max(row["rdss_ohm"], 1e-12), 1000) if "rdss_ohm" in row else None
        machine = {"mva": mva, "kv": kv, "x_subtransient": 100 * x, "x_r": x_r, "power_factor": row.get("cos_phi")}
        power = None if row.get("slack") else row["p_mw"] * row.get("scaling", 1)
        return "generator", machine | {"p": power, "voltage": row["vm_pu"]}

    def _motor(self, row: _Row) -> tuple[str, _Row]:
        rated = row["pn_mech_mw"] / row.get("efficiency_n_percent", row["efficiency_percent"]) * 100
        mva, r_x = rated / row.get("cos_phi_n", row["cos_phi"]), self._value(row, "rx", 0.1)
        kv = self.buses[row["bus"]]["vn_kv"]
        x = 100 / self._value(row, "lrc_pu", 6) / math.hypot(r_x, 1) * (row.get("vn_kv", kv) / kv) ** 2
        p = row["pn_mech_mw"] / row["efficiency_percent"] * row.get("loading_percent", 100) * row.get("scaling", 1)
        return "motor", {
            "mva": mva,
            "x": x,
            "x_r": 1 / max(r_x, 1e-3),
            "p": p,
            "q": p * math.tan(math.acos(row["cos_phi"])),
        }

    def _load(self, row: _Row) -> tuple[str, _Row]:
        if any(value for key, value in row.items() if key.startswith("const_")):
            self._remark(row, "The load is taken as constant power")
        return "load", {"p": row["p_mw"] * row.get("scaling", 1), "q": row["q_mvar"] * row.get("scaling", 1)}

    def _shunt(self, row: _Row) -> tuple[str, _Row]:
        kv = self.buses[row["bus"]]["vn_kv"]
        scale = row.get("step", 1) * (kv / row.get("vn_kv", kv)) ** 2
        if row["q_mvar"] * scale < 0 and not row.get("p_mw"):
            return "capacitor", {"q": -row["q_mvar"] * scale, "dissipation": 0.01}
        return "load", {"p": row.get("p_mw", 0) * scale, "q": row["q_mvar"] * scale, "model": "impedance"}

    def _line(self, row: _Row) -> tuple[str, _Row]:
        count, microsiemens = row.get("parallel", 1), 2e-3 * math.pi * self.frequency
        z1 = complex(row["r_ohm_per_km"], row["x_ohm_per_km"])
        if "x0_ohm_per_km" in row:
            z0 = complex(row.get("r0_ohm_per_km", 0), row["x0_ohm_per_km"])
        else:
            z0 = 3 * z1
            self._remark(row, "Z0 is assumed to be 3 Z1")
        km = row["length_km"]
        values = {"length": km, "z1": _ohms(z1 * km / count), "z0": _ohms(z0 * km / count)}
        values["sections"] = 1 if km > 80 else None  # as pandapower solves it
        values["end_temperature"] = row.get("endtemp_degree")
        for key, column in (("b1", "c_nf_per_km"), ("b0", "c0_nf_per_km")):
            values[key] = row.get(column, 0) * microsiemens * count
        rating = row.get("max_i_ka", 0) * row.get("df", 1) * count
        return "line", values | {"rating": rating if 0 < rating <= 100 else None}

    def _trafo(self, row: _Row) -> tuple[str, _Row]:
        z, r = row["vk_percent"], row["vkr_percent"]
        values = {"group": self._group(row), "mva": row["sn_mva"] * row.get("parallel", 1), "z": z}
        values |= {"hv_kv": row["vn_hv_kv"], "lv_kv": row["vn_lv_kv"], "z0": row.get("vk0_percent") or None}
        values["x_r"] = min(math.sqrt(max(z * z - r * r, 0)) / max(r, 1e-12), 1e4)
        if steps := row.get("tap_pos", row.get("tap_neutral", 0)) - row.get("tap_neutral", 0):
            if row.get("tap_step_degree") or row.get("tap_dependency_table"):
                raise StudyError(
                    f'trafo "{row["id"]}": a study has no model for a tap that shifts phase or has a table.'
                )
            values["lv_tap" if row.get("tap_side") == "lv" else "tap"] = steps * row.get("tap_step_percent", 0)
        if row.get("pfe_kw") or row.get("i0_percent"):
            self._remark(row, "The magnetising branch is left out")
        if row.get("xn_ohm") or row.get("rn_ohm") or row.get("power_station_unit"):
            self._remark(row, "The neutral's impedance and a power station's correction are left out")
        return "transformer", values

    def _group(self, row: _Row) -> str:
        shift = row.get("shift_degree", 0)
        if shift % 30:
            raise StudyError(f'trafo "{row["id"]}": a study has no model for a shift of {shift:g} degrees.')
        clock = round(shift / 30) % 12
        if "vector_group" not in row:
            self._remark(row, "The vector group is assumed")
        letters = re.sub(r"\d", "", row.get("vector_group", "Dyn" if clock % 2 else "YNyn"))
        if clock % 2 != (letters.lower().count("y") == 1):
            self._remark(row, "30 degrees are added to a shift that the vector group cannot have")
            clock = (clock + 1) % 12
        return f"{letters}{clock}"

    def _breakers(self) -> Iterator[_Row]:
        for row in filter(self._connected, self.rows["switch"].values()):
            bus, state = self.buses[row["bus"]]["id"], {"id": row["id"], "closed": bool(row["closed"])}
            if row["et"] == "b" and row["element"] in self.buses:
                if row.get("z_ohm"):
                    self._remark(row, "The switch's impedance is left out")
                yield state | {"from_bus": bus, "to_bus": self.buses[row["element"]]["id"]}
            elif table := {"l": "line", "t": "trafo"}.get(row["et"]):
                element = self.rows[table][row["element"]]
                if self._connected(element):
                    yield state | {"at": f"{element['id']}@{bus}"}
