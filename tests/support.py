"""Settings and injections that many tests share."""

import numpy as np

from relaysim.engine.loading import load_settings
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner
from relaysim.records.record import AnalogChannel, Record

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
NOMINAL_VOLTS = 115 / np.sqrt(3)
LINE = {"z1": "4 ohm @ 84", "z0": "12.6 ohm @ 78"}  # the line of scripts.rl_line.LineFault
LEAD_IN = 0.4  # seconds of settling before time zero


def settings_for(model, tables, **top):
    return load_settings({"model": model, "frequency": 60, "ct": "1000/5", "vt": "230000/115", **top, **tables})


def sine(time, phasor, frequency=60):
    """The wave of an RMS phasor, which may change with time."""
    return (np.sqrt(2) * phasor * np.exp(2j * np.pi * frequency * time)).real


def balanced(kind, time, phasor, frequency=60):
    turns = np.exp(-2j * np.pi / 3 * np.arange(3))
    return {kind + phase: sine(time, phasor * turn, frequency) for phase, turn in zip("ABC", turns, strict=True)}


def inject(settings, waves, duration, signals=()):
    """Run cases as lanes, settled on what comes before time zero, and return the bank.

    `waves` are functions from the time axis to a mapping of inputs; those left out are zero. Either argument may be
    one item or a list.
    """
    settings, waves = (each if isinstance(each, list) else [each] for each in (settings, waves))
    programs = [build_program(each) for each in settings]
    programs *= len(waves) if len(programs) == 1 else 1
    rate, inputs = programs[0].sampling.rate, programs[0].inputs
    lead = round(LEAD_IN * rate)
    time = np.arange(-lead, round(duration * rate)) / rate
    cases = [wave(time) for wave in waves]
    samples = np.stack([np.stack([case.get(name, 0 * time) for name in inputs], axis=1) for case in cases], axis=2)
    bank = ScanRunner(programs, signals)
    bank.settle(samples[:lead])
    bank.feed(samples[lead:])
    return bank


def run(settings, waves, duration):
    """The history of each lane of `inject`."""
    bank = inject(settings, waves, duration)
    return [bank.history(lane) for lane in range(len(bank.programs))]


def on_line(fault):
    """A LineFault as a wave for `inject`."""
    return lambda time: fault.waveforms(1 / (time[1] - time[0]), len(time) * (time[1] - time[0]), time[0])


def first(history, element, state="pickup"):
    """The time of an element's first event of this kind, or None."""
    return next((event.time for event in history.events if (event.element, event.state) == (element, state)), None)


def picked_up(history):
    return {event.element for event in history.events if event.state == "pickup"}


def record_of(waves, rate, frequency=60):
    """A record in secondary units."""
    channels = [
        AnalogChannel(name, "A" if name[0] == "I" else "V", wave, side="secondary") for name, wave in waves.items()
    ]
    return Record(np.arange(len(channels[0].values)) / rate, tuple(channels), frequency=frequency)


def step(size, start=0.0, end=np.inf, degrees=0.0, name="IA", frequency=60):
    """A wave for `inject`: one input that is on from `start` to `end`."""
    phasor = size * np.exp(1j * np.radians(degrees))
    return lambda time: {name: sine(time, phasor * ((time >= start) & (time < end)), frequency)}
