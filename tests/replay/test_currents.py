"""CT saturation and breaker clearing."""

import csv
import math

import numpy as np
import pytest

from relaysim import read_record
from relaysim.records.prepared import prepare
from scripts.rl_line import LineFault
from tests.support import FAULT_TYPES, record_of

OMEGA, RATE = 120 * math.pi, 3840


def saturation_of(record):
    return prepare(record).match().saturation


def poles_of(record):
    return prepare(record).match().poles()


def psrc_ct(amperes, offset, burden, remanence=0.0, x_over_r=12):
    """The ideal and the actual secondary current of the IEEE PSRC sample CT, for a fault at 0.05 s."""
    slope, volts, turns, steps = 22, 400, 240, 16
    step, rated_flux = 1 / (RATE * steps), math.sqrt(2) * volts / OMEGA
    time = np.arange(round(0.15 / step)) * step
    ideal = math.sqrt(2) * amperes / turns * (
        offset * np.exp(-time * OMEGA / x_over_r) - np.cos(OMEGA * time - math.acos(offset))
    )  # fmt: skip
    flux, actual = remanence, []
    for current, rise in zip(ideal.tolist(), np.gradient(ideal, step).tolist(), strict=True):
        per_flux, inductance = 10 / 0.3458 * abs(flux) ** (slope - 1), burden.imag / OMEGA
        actual.append(current - per_flux * flux)
        flux += step * (burden.real * actual[-1] + inductance * rise) / (rated_flux + inductance * slope * per_flux)
    return (np.concatenate([np.zeros(RATE // 20), wave[::steps]]) for wave in (ideal, np.array(actual)))


def one_phase(wave):
    return record_of({"IA": 0 * wave, "IB": wave, "IC": 0 * wave}, RATE)


@pytest.mark.parametrize(
    "case",
    [(12e3, 1, 4 + 2j), (12e3, -1, 4 + 0j), (6e3, 1, 4 + 1j, 0.5, 30), (40e3, 0, 4 + 0.5j), (40e3, 1, 8 + 1j)],
)
def test_a_saturating_ct_is_flagged_at_its_onset(case):
    ideal, actual = psrc_ct(*case)
    onset = np.argmax(np.abs(ideal - actual) > 0.1 * math.sqrt(2) * case[0] / 240) / RATE
    (found,), _ = saturation_of(one_phase(actual))
    assert (found.input, found.onset) == ("IB", pytest.approx(onset, abs=0.002))
    assert saturation_of(one_phase(ideal)) == ([], "")


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_offset_arcing_noise_and_interruption_are_not_saturation(kind):
    waves = LineFault(kind, 0.2, load_angle=10, opens=0.2).waveforms(RATE, 0.3)
    assert saturation_of(record_of(waves, RATE)) == ([], "")
    noise = np.random.default_rng(1)
    noisy = {name: wave + 0.05 * np.abs(wave) * noise.normal(size=len(wave)) for name, wave in waves.items()}
    assert saturation_of(record_of(noisy, RATE)) == ([], "")


@pytest.mark.parametrize("knee", [-0.4, 0, 0.6])
def test_inrush_is_not_saturation(knee):
    time = np.arange(RATE // 2) / RATE - 0.05
    inrush = np.maximum(-np.cos(OMEGA * time) - knee - time, 0) * (time > 0)
    assert saturation_of(one_phase(30 * inrush))[0] == []


def test_a_coarse_record_cannot_show_saturation():
    assert saturation_of(record_of(LineFault().waveforms(480, 0.3), 480)) == (
        [],
        "8 samples a cycle are too few to show it",
    )


def test_saturation_in_the_field_records(field_records):
    with (field_records / "index.csv").open(encoding="utf-8") as file:
        found = {
            row["path"]: saturation_of(read_record(field_records / row["path"]))[0] for row in csv.DictReader(file)
        }
    (closing,) = found["powerdistancer/sotf_ct_saturation.cfg"]
    assert (closing.input, closing.onset) == ("IB", pytest.approx(0.09, abs=0.003))
    flagged = {path.split("/")[1] for path, each in found.items() if each}
    assert flagged == {"sotf_ct_saturation.cfg", "motor_start.cfg", "transformer_external_fault.cfg"}
    # That through fault leaves the high-voltage side's CTs as a clean sine wave.
    assert {each.input[2:] for each in found["relaylab/transformer_external_fault.cfg"]} == {"2"}


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("angle", [0, 90])
def test_each_pole_stops_at_its_current_zero(kind, angle):
    waves = LineFault(kind, angle=angle, load_angle=10, opens=0.15).waveforms(RATE, 0.3)
    expected = {phase: np.flatnonzero(np.abs(waves[f"I{phase}"]) > 1e-6)[-1] / RATE for phase in "ABC"}
    poles = poles_of(record_of(waves, RATE))
    assert {pole.phase: pole.stopped for pole in poles} == pytest.approx(expected, abs=0.0012)


def test_a_fault_that_another_breaker_clears_opens_no_pole():
    waves = LineFault("AG", load_angle=3, clears=0.15).waveforms(RATE, 0.3)
    assert [pole.stopped for pole in poles_of(record_of(waves, RATE))] == [None] * 3


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("powerdistancer/siprotec_distance_ag.cfg", [0.345, None, None]),
        ("localizadorjulia/micom_earth_fault_breaker_fail.cfg", [1.18, 1.02, 1.02]),
        ("oscilografia-tw/dfr_230kv_ag_end_1.cfg", [0.15, 0.23, 0.23]),
        ("oscilografia-tw/t400l_external.cfg", [None] * 3),
    ],
)
def test_poles_in_the_field_records(field_records, path, expected):
    poles = poles_of(read_record(field_records / path))
    assert [pole.stopped for pole in poles] == pytest.approx(expected, abs=0.008)
