"""Damaged input gives a result or our own error. RELAYSIM_FUZZ=100 makes it a hundred times as long, and unseeded."""

import io
import json
import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import comtrade_cases
import relaysim
from relaysim.base.errors import QuantityError, RelaysimError
from relaysim.base.units import Ratings, Ratio, parse_complex, parse_quantity, parse_ratio

CASES = Path(comtrade_cases.__file__).parent
SCALE = int(os.environ.get("RELAYSIM_FUZZ", 1))
RATINGS = Ratings(50, Ratio(600, 5), Ratio(66000, 110))

NUMBERS = [
    "0",
    "-1",
    "1",
    "3",
    "0.5",
    "1e-9",
    "1e-320",
    "1e6",
    "1e14",
    "1e308",
    "nan",
    "inf",
    "9" * 30,
    "1,200",
    "٣",
    "",
]
SCRAPS = [*NUMBERS, *',;\t\n\r "[]{}=.#@(²\0', "true", "[]", "{}", '""', "[[1]]", "{a = 1}", "1979-05-27"]
PIECES = re.compile(rb'"[^"\n]*"|[\w.]+'), re.compile(rb"\d[\d.]*")


def fuzzed(examples, *strategies):
    chosen = settings(max_examples=examples * SCALE, derandomize=SCALE == 1, suppress_health_check=list(HealthCheck))
    return lambda test: chosen(given(*strategies)(test))


def damaged(content, random):
    """A few changes, most of which leave the file's form alone, so that they reach beyond its parser."""
    for _ in range(random.randint(1, 3)):
        kind, reach = random.randrange(8), random.choice([1500, 10**5])
        spans = [found.span() for found in PIECES[kind > 1].finditer(content[:reach])] or [(0, 0)]
        (start, stop), scrap = random.choice(spans), random.choice(NUMBERS if kind > 1 else SCRAPS).encode()
        if kind == 7:
            start = random.randint(0, len(content))
            stop, scrap = start + random.choice([0, 1, 40, 10**6]), random.randbytes(random.randint(0, 3))
        content = content[:start] + scrap + content[stop:]
    return content


def replayed(record, relay):
    with suppress(RelaysimError):
        facts = relaysim.replay(record, relay, signals=False).to_dict()
        json.dumps(facts, allow_nan=False)
        assert facts["trip_time"] is None or facts["trip_time"] >= 0


def as_cev(record):
    step = round(1 / (60 * 16 * record.time[1]))
    names = ",".join(f'"{each.name}({each.unit})"' for each in record.analog)
    rows = zip(*(each.values[::step] for each in record.analog), strict=True)
    summary = '"FID","0"\n"FID=SEL-351","0"\n"FREQ","SAM/CYC_A","PRIM_VAL","0"\n60.00,16,"NO","0"\n'
    samples = "".join(",".join(f"{value:.2f}" for value in row) + ',,"80","0"\n' for row in rows)
    return f'{summary}{names},"TRIG","TRIP 52A","0"\n{samples}'.encode()


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    """One record's files in each form, the main file first."""
    folder, record = tmp_path_factory.mktemp("forms"), relaysim.read_record(CASES / "line-fault/fault.cfg")

    def written(name, **options):
        return {path.name: path.read_bytes() for path in relaysim.write_record(record, folder / name, **options)}

    found = {kind: written("r.cfg", data_type=kind) for kind in ("ascii", "binary", "float32")}
    stamped = re.sub(rb"\n1\r\n[\d.]+,", b"\n0\r\n0,", found["ascii"]["r.cfg"])
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in found["binary"].items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return found | {
        "stamped": found["ascii"] | {"r.cfg": stamped},
        "semicolons": {name: text.replace(b",", b";").replace(b".", b",") for name, text in found["ascii"].items()},
        "cff": written("r.cff"),
        "csv": written("r.csv"),
        "cev": {"r.cev": as_cev(record)},
        "zip": {"r.zip": packed.getvalue()},
    }


FORMS = ["ascii", "binary", "float32", "stamped", "semicolons", "cff", "csv", "cev", "zip"]
RANDOM = st.randoms(use_true_random=True)
LINE_RELAY = relaysim.load_settings(CASES / "line-fault/settings.toml")


def saved(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_trips_before_it_is_damaged(forms, tmp_path, form):
    assert relaysim.replay(saved(tmp_path, forms[form]), LINE_RELAY).trip


@fuzzed(60, st.sampled_from(FORMS), RANDOM)
def test_records(forms, tmp_path, form, random):
    name = random.choice(list(forms[form])[:2])
    replayed(saved(tmp_path, forms[form] | {name: damaged(forms[form][name], random)}), LINE_RELAY)


@fuzzed(
    40, st.sampled_from(["line-fault", "feeder-fault", "transformer-fault", "line-differential", "bus-fault"]), RANDOM
)
def test_settings(tmp_path, case, random):
    content = re.sub(rb"#.*", b"", (CASES / case / "settings.toml").read_bytes())
    replayed(CASES / case / "fault.cfg", saved(tmp_path, {"s.toml": damaged(content, random)}))


@fuzzed(40, st.sampled_from(sorted(Path(relaysim.__file__).parent.glob("network/templates/*.toml"))), RANDOM)
def test_studies(tmp_path, template, random):
    content = b"format = 1\n" + re.sub(rb"#.*|format = 1", b"", template.read_bytes())
    with suppress(RelaysimError):
        study = relaysim.load_study(saved(tmp_path, {"s.toml": damaged(content, random)}))
        json.dumps(relaysim.fault_levels(study), allow_nan=False)


@fuzzed(30, RANDOM)
def test_study_tables(tmp_path, random):
    files = {"s.toml": b'format = 1\ntemplate = "two-source-line"\n[tables]\nbus = "b.csv"\n'}
    files["b.csv"] = damaged(b'Barras\nid;kv;note\n0011;13,8;"a;b"\n12;0,48;\n', random)
    with suppress(RelaysimError):
        assert all(bus.kv > 0 for bus in relaysim.load_study(saved(tmp_path, files)).buses.values())


TERMS = st.recursive(
    st.sampled_from(["51N", "21G1.pickup", "21G2.pickup.A", "X", "trip", "true", "51N.x", "[", "²"]),
    lambda term: st.builds(
        str.format,
        st.sampled_from(
            ["{} and {}", "({} or {})", "not {}", "latch({}, {})", "rising({})", "timer({0}, {2})", "{} {}"]
        ),
        term,
        term,
        st.sampled_from(NUMBERS),
    ),
    max_leaves=6,
)


@fuzzed(25, TERMS)
def test_logic(equation):
    with suppress(RelaysimError):
        replayed(CASES / "line-fault/fault.cfg", relaysim.load_settings(LINE_RELAY, {"logic.X": equation}))


@fuzzed(200, st.lists(st.sampled_from([*NUMBERS, *"/:√3j+-@∠.,() eΩ°%", "kV", "A primary"]) | st.text(max_size=2)))
def test_quantities(pieces):
    text = "".join(pieces)
    with suppress(QuantityError):
        assert abs(parse_quantity(text, "current", "A", RATINGS)) < 1e20
    with suppress(QuantityError):
        assert abs(parse_complex(text, "impedance", RATINGS)) < 1e20
    with suppress(QuantityError):
        assert 0 < parse_ratio(text, "voltage").turns < 1e40
