import os
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.errors import RelaysimError, SettingsError
from relaysim.base.files import atomic_write, check_output, decode_text, read_bytes

TEXT = 'name = "Señal Ток 电流"\nreach = "10 Ω"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_is_recognised(encoding, line_end):
    decoded = decode_text(TEXT.replace("\n", line_end).encode(encoding))
    assert (decoded.text, decoded.legacy) == (TEXT, False)


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1252", "Subestación Ñuñoa"),
        ("cp1252", "Estação de Medição"),
        ("cp1252", "PROTEÇÃO,TENSÃO"),
        ("cp1252", "Auslösung Überstrom"),
        ("cp1252", "déclenchement à l'arrivée"),
        ("cp1252", 'angle = "83.8°"'),
        ("cp1252", "500 µs"),
        ("cp1251", "СИРИУС,Откл."),
        ("cp1251", "Ток фазы А"),
        ("cp1251", "IВ ВН,Пуск МТЗ"),
        ("cp1251", "Напряжение"),
        ("cp866", "Ток фазы А"),
        ("cp866", "Резерв,Расчет"),
        ("gbk", "A相电流"),
        ("gbk", "220kV母线电压"),
        ("gbk", "南自线路保护"),
    ],
)
def test_legacy_pages_are_told_apart(page, text):
    decoded = decode_text(text.encode(page))
    assert (decoded.text, decoded.encoding, decoded.legacy) == (text, page, True)


def test_thin_evidence_is_called_doubtful():
    assert decode_text(b"I\xe0").doubtful  # French or Russian
    assert not decode_text("Напряжение фазы".encode("cp1251")).doubtful


def test_a_stray_byte_does_not_garble_utf8():
    assert decode_text("Cañón".encode() + b" \xff") == ("Cañón \ufffd", "utf-8", False, True)


def test_a_stated_encoding_yields_only_to_a_byte_order_mark():
    assert decode_text("Łódź".encode("cp1250"), "cp1250").text == "Łódź"
    assert decode_text("Łódź".encode("utf-8-sig"), "cp1250").text == "Łódź"


@pytest.mark.parametrize(("encoding", "cause"), [("utf-8", "not valid utf-8"), ("klingon", "not an encoding")])
def test_a_wrong_encoding_is_an_error(encoding, cause):
    with pytest.raises(SettingsError, match=f"a.toml: .*{cause}"):
        decode_text(b"Se\xf1al", encoding, name="a.toml", error_class=SettingsError)


@given(st.binary(max_size=200))
def test_any_bytes_give_text_or_our_error(data):
    try:
        assert "\r" not in decode_text(data).text
    except RelaysimError as error:
        assert "not valid utf-" in str(error)


def test_read_errors_name_the_cause(tmp_path):
    with pytest.raises(SettingsError, match=r"absent\.toml: there is no such file"):
        read_bytes(tmp_path / "absent.toml", SettingsError)
    with pytest.raises(SettingsError, match="it is a folder"):
        read_bytes(tmp_path, SettingsError)


def test_atomic_write_replaces_at_the_end_with_normal_permissions(tmp_path):
    target = tmp_path / "out.txt"
    target.write_bytes(b"old")
    normal = stat.S_IMODE(target.stat().st_mode)
    with atomic_write(target) as file:
        file.write(b"new")
        file.flush()
        assert target.read_bytes() == b"old"
    assert target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == normal
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), RelaysimError)]
)
def test_a_failed_write_changes_nothing(tmp_path, failure, raised):
    target = tmp_path / "out.txt"
    target.write_bytes(b"old")
    with pytest.raises(raised), atomic_write(target) as file:
        file.write(b"half")
        raise failure
    assert target.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [target]


def test_an_input_is_refused_as_output_under_any_name(tmp_path):
    source = tmp_path / "in.cfg"
    source.write_bytes(b"x")
    os.link(source, tmp_path / "alias.cfg")
    with pytest.raises(RelaysimError, match="is an input"):
        check_output(tmp_path / "alias.cfg", [tmp_path / "gone", source])


def test_an_unwritable_output_is_refused_early(tmp_path):
    with pytest.raises(RelaysimError, match="there is no folder"):
        check_output(tmp_path / "absent" / "out.html")
    with pytest.raises(RelaysimError, match="is a folder"):
        check_output(tmp_path)
    check_output(tmp_path / "out.html")
    assert not list(tmp_path.iterdir())
