"""Files and quantities as people save and type them."""

import io
import re
import zipfile
from pathlib import Path

import pytest

import relaysim
from relaysim.base.errors import QuantityError, RecordError, RelaysimError, StudyError
from relaysim.base.units import Ratings, Ratio, parse_complex, parse_quantity, parse_ratio
from relaysim.elements.logic.grammar import parse_equation
from relaysim.network.study_file import load_study
from relaysim.records.formats import archive
from relaysim.records.formats.comtrade.locating import find_records
from relaysim.records.reading import read_record
from tests.records.comtrade_samples import CFG, DAT, assert_is_the_sample, save

RATINGS = Ratings(50, Ratio(600, 5), Ratio(66000, 110))
REAL_DAT = DAT.replace(",10,", ",10.0,")


def each_line(change):
    return lambda text: "".join(change(line) + "\r\n" for line in text.splitlines())


def spanish(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": spanish,
    "padded": each_line(lambda line: spanish(line) + ";" * (12 - line.count(","))),
    "tabs": lambda text: text.replace(",", "\t"),
    "Unicode text": lambda text: spanish(text).replace(";", "\t").encode("utf-16"),
    "quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "quoted decimal commas": each_line(lambda line: '"' + spanish(line).replace(";", '","') + '"'),
    "one column": each_line(lambda line: f'"{line}";;'),
    "titled": lambda text: ("Subestación Ñuñoa;;\n\n" + spanish(text)).encode("cp1252"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_record_saved_by_a_spreadsheet_is_the_same(tmp_path, form):
    record = read_record(save(tmp_path, SAVED_AS[form](CFG), SAVED_AS[form](REAL_DAT)))
    assert_is_the_sample(record)
    assert (record.station, record.trigger, record.analog[0].primary) == ("North", 0.002, 600)


@pytest.mark.parametrize(
    ("cfg", "dat", "message"),
    [
        (spanish(CFG).replace(";600;", ";1.200;"), DAT, "r.cfg, line 3: 1.200 is ambiguous"),
        (CFG, spanish(DAT).replace(";1000;", ";1.000;"), 'r.dat: line 2 has "1.000"'),
        (CFG, "1,0,x,-4,0,1\n" + DAT, "r.dat, line 1: value 3"),
    ],
)
def test_a_record_that_could_mean_two_things_is_refused(tmp_path, cfg, dat, message):
    with pytest.raises(RecordError, match=message):
        read_record(save(tmp_path, cfg, dat))


def test_messages_call_a_file_by_its_name_in_any_case(tmp_path):
    save(tmp_path, CFG.replace("1000,4", "1000,9"))
    assert read_record(tmp_path / "R.Cfg").warnings[0].lower().startswith("r.dat: holds only 4")


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def test_a_zip_is_read_without_unpacking_it(tmp_path):
    (tmp_path / "a b").mkdir()
    members = {"../Año/R.CFG": CFG, "../Año/r.dat": DAT, "__MACOSX/._R.CFG": "", "notes.csv": "x"}
    path = zipped(tmp_path / "a b" / "Event.ZIP", members)
    record = read_record(path)
    assert_is_the_sample(record)
    assert (record.name, record.files) == ("Event.ZIP", (path,))
    assert set(tmp_path.rglob("*")) == {path.parent, path}


def test_each_record_of_a_zip_in_a_folder_is_found(tmp_path):
    several = zipped(tmp_path / "all.zip", {"n/r.cfg": CFG, "n/r.dat": DAT, "s\\r.cfg": CFG, "s\\r.dat": DAT})
    one = zipped(tmp_path / "one.zip", {"r.cfg": CFG, "r.dat": DAT})
    zipped(tmp_path / "photos.zip", {"a.jpg": ""})
    assert find_records(tmp_path) == [several / "n/r.cfg", several / "s/r.cfg", one]
    assert read_record(several / "s/r.dat").name == "all.zip/s/r.cfg"
    with pytest.raises(RecordError, match=r"holds 2 records.*like all\.zip/n/r\.cfg"):
        read_record(several)


def test_a_bad_zip_names_the_cause(tmp_path, monkeypatch):
    whole = {"r.cfg": CFG, "r.dat": DAT}
    with pytest.raises(RecordError, match=r"r\.dat, which holds the record's samples, is missing"):
        read_record(zipped(tmp_path / "a.zip", {"r.cfg": CFG}))
    with pytest.raises(RecordError, match="unusual compression"):
        read_record(zipped(tmp_path / "a.zip", whole, zipfile.ZIP_BZIP2))
    (tmp_path / "cut.zip").write_bytes(zipped(io.BytesIO(), whole).getvalue()[:-30])
    with pytest.raises(RecordError, match="cannot be unpacked"):
        read_record(tmp_path / "cut.zip")
    monkeypatch.setattr(archive, "LARGEST_UNPACKED", 10**6)
    with pytest.raises(RecordError, match="unpacks to 2 MB, above the limit of 1 MB"):
        read_record(zipped(tmp_path / "a.zip", {"r.cfg": CFG, "r.dat": bytes(2 * 10**6)}))


@pytest.mark.parametrize(
    "written",
    [
        "66000/√3 : 110/√3",
        "66kV/V3/110V/V3",
        "66000/sqrt3/110/sqrt(3)",
        "66/√3 kV : 110/√3 V",
        "66:√3 / 0,11:√3 kV",
        "66000/1.732 : 110/1.732",
        "66000/raíz de 3 : 63,5085",
        "38105 : 110/√3",
        "66/0.11 kV",
        "66 000:110",
    ],
)
def test_a_vt_ratio_is_line_to_line_however_it_is_typed(written):
    ratio = parse_ratio(written, "voltage")
    assert (ratio.primary, ratio.secondary) == pytest.approx((66000, 110), rel=1e-5)


@pytest.mark.parametrize(
    ("written", "dimension", "value"),
    [
        ("0,5 s", "time", 0.5),
        ("25 ciclos", "time", 0.5),
        ("1.200 s", "time", 1.2),
        ("1.200 A", "current", 1.2),
        ("1.200 kA", "current", 10),
        ("1 200 A primarios", "current", 10),
        ("1.200,0 A primary", "current", 10),
        ("1,200.0 A primary", "current", 10),
        ("66 kV", "voltage", 110),
        ("4,5 Ω", "impedance", 4.5),
        ("75º", "angle", 75),
    ],
)
def test_quantities(written, dimension, value):
    assert parse_quantity(written, dimension, "", RATINGS) == pytest.approx(value)


@pytest.mark.parametrize("written", ["3+j4", "3,0 + 4,0j Ω", "5∠53.13°", "5 ohm < 53,13", "5 /_ 53.13 grados"])
def test_impedances(written):
    assert parse_complex(written, "impedance", RATINGS) == pytest.approx(3 + 4j, rel=1e-5)


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda: parse_ratio("1.200/5", "current"), "may be 1.2 or 1200"),
        (lambda: parse_ratio("1,200:5", "current"), "may be 1.200 or 1200"),
        (lambda: parse_ratio("138.000/115", "voltage"), "may be 138 or 138000"),
        (lambda: parse_ratio("66/√3 : 110/√3", "voltage"), "below its secondary"),
        (lambda: parse_ratio("66000/√3 : 110/√3 : 110/3", "voltage"), "is not a ratio"),
        (lambda: parse_quantity("1.200 A primary", "current", "A", RATINGS), "may be 1.2 or 1200"),
        (lambda: parse_equation("timer(X, 0,5 s)", RATINGS), "one time or two"),
    ],
)
def test_an_ambiguous_quantity_is_refused(read, message):
    with pytest.raises(QuantityError, match=message):
        read()


def study_with(folder, buses):
    (folder / "Barras año.CSV").write_bytes(buses.encode("cp1252"))
    source = "".join(f'[[source]]\nid = "S{bus}"\nbus = "{bus}"\nz1 = "j9"\nz0 = "j9"\n' for bus in ("0011", "1.200"))
    (folder / "s.toml").write_text(f'format = 1\nfrequency = 60\n[tables]\nbus = "barras AÑO.csv"\n{source}', "utf-16")
    return load_study(folder / "s.toml")


def test_a_spanish_table_keeps_its_ids_and_shows_its_decimal_mark(tmp_path):
    study = study_with(tmp_path, 'Relación\n ID ;kV\n="0011";13,200\n;\n1.200;0,48\n')
    assert {name: bus.kv for name, bus in study.buses.items()} == {"0011": 13.2, "1.200": 0.48}


@pytest.mark.parametrize("rows", ["0011;1.200\n2;0,48", "0011;1,200", "0011;13.800 V\n2;0.48"])
def test_a_table_whose_number_may_be_thousands_is_refused(tmp_path, rows):
    with pytest.raises(StudyError, match=r"line 2: .*is ambiguous"):
        study_with(tmp_path, f"id;kv\n{rows}\n")


@pytest.mark.parametrize("model", relaysim.model_ids())
def test_a_template_that_powershell_saved_loads(tmp_path, model):
    # It decodes a program's output in the console's code page, which spares only ASCII, and saves UTF-16.
    text = relaysim.settings_template(model)
    assert text.isascii()
    (tmp_path / "s.toml").write_text(text, "utf-16", newline="\r\n")
    assert relaysim.load_settings(tmp_path / "s.toml").model == model


@pytest.mark.parametrize("load", [relaysim.load_settings, load_study])
def test_a_windows_path_in_double_quotes_gets_its_mend(tmp_path, load):
    Path(tmp_path, "s.toml").write_text('name = "C:\\Users\\ana"')
    with pytest.raises(RelaysimError, match=re.escape("with / in place of \\")):
        load(tmp_path / "s.toml")
