"""A line between two sources, as coupled R-L branches in phase quantities, solved exactly between switchings.

It shares nothing with relaysim's own network. Values are secondary volts, amperes and ohms.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag, eigh

from relaysim.records.record import AnalogChannel, Record

PHASES = np.exp(-2j * np.pi / 3 * np.arange(3))
VOLTS = 115 / np.sqrt(3)
NOMINAL = 60.0


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


def coupled(positive, zero):
    return positive * np.eye(3) + (zero - positive) / 3


@dataclass(frozen=True)
class Short:
    """Each of its phases has `arc` ohms to a common point, and that has `ground` ohms to ground."""

    kind: str
    start: float
    end: float = np.inf  # each path then stops at a zero of its current
    arc: float = 0.0
    ground: float = 0.0


@dataclass(frozen=True)
class Line:
    place: float = 0.5  # of every fault
    sir: float = 1.0
    far_sir: float = 1.0
    zero_ratio: float = 1.0  # Z0 over Z1 of the near source
    far_zero_ratio: float = 1.0
    load_angle: float = 10.0  # by which the near source leads
    frequency: float = NOMINAL
    z1: complex = polar(8, 84)
    z0: complex = polar(25, 76)
    open_poles: dict = field(default_factory=dict)  # {"A": (opens, closes)}, at the near end


def _paths(short):
    """Each independent path through the fault, as its current in the three phases."""
    phases = [np.eye(3)["ABC".index(name)] for name in short.kind.removesuffix("G")]
    return phases if short.kind.endswith("G") else [phases[0] - other for other in phases[1:]]


class _Meshes:
    """The branches are the near side, the far side and the fault, three phases each."""

    def __init__(self, line, shorts):
        near, far = polar(abs(line.z1) * line.sir, 86), polar(abs(line.z1) * line.far_sir, 86)
        whole = coupled(line.z1, line.z0)
        self.source = coupled(near, near * line.zero_ratio)
        sides = self.source + line.place * whole, coupled(far, far * line.far_zero_ratio) + (1 - line.place) * whole
        self.z = block_diag(*sides, *(short.arc * np.eye(3) + short.ground for short in shorts))
        self.omega = 2 * np.pi * line.frequency
        self.emf = np.zeros(len(self.z), complex)
        self.emf[:6] = np.sqrt(2) * VOLTS * np.concatenate([PHASES, PHASES * polar(1, -line.load_angle)])

        # A mesh is (its current in each branch, the time it closes, the time from which it may open).
        self.meshes = []
        for name, phase in zip("ABC", np.eye(3), strict=True):
            through = np.concatenate([phase, -phase, np.zeros(3 * len(shorts))])
            opens, closes = line.open_poles.get(name, (np.inf, np.inf))
            self.meshes += [(through, -np.inf, opens), (through, closes, np.inf)]
        for number, short in enumerate(shorts):
            for path in _paths(short):
                mesh = np.zeros(len(self.z))
                mesh[3:6] = mesh[6 + 3 * number : 9 + 3 * number] = path
                self.meshes.append((mesh, short.start, short.end))

    def response(self, closed, start, initial):
        """A function of time that gives every mesh's current and its slope. `initial` None is the steady state."""
        basis = np.array([self.meshes[k][0] for k in closed]).reshape(-1, len(self.z)).T
        inductance = basis.T @ self.z.imag @ basis / (2 * np.pi * NOMINAL)
        rates, modes = eigh(basis.T @ self.z.real @ basis, inductance)
        forced = modes.T @ basis.T @ self.emf / (rates + 1j * self.omega)
        free = np.zeros(len(closed))
        if initial is not None:
            free = modes.T @ inductance @ initial[closed] - (forced * np.exp(1j * self.omega * start)).real

        def at(time):
            wave = forced[:, None] * np.exp(1j * self.omega * time)
            offset = free[:, None] * np.exp(-rates[:, None] * (time - start))
            both = np.zeros((2, len(self.meshes), len(time)))
            both[0, closed] = modes @ (wave.real + offset)
            both[1, closed] = modes @ (-self.omega * wave.imag - rates[:, None] * offset)
            return both

        return at


def _next_zero(at, mesh, after):
    time = after + np.linspace(0, 2 / NOMINAL, 4000)
    current = at(time)[0, mesh]
    return time[np.flatnonzero(current[:-1] * current[1:] <= 0)[0] + 1]


def waveforms(line, shorts, duration=0.25, rate=3840):
    """The time, and the near end's three currents and three bus voltages."""
    network, time = _Meshes(line, shorts), np.arange(round(duration * rate)) / rate
    meshes, solved = network.meshes, np.zeros((2, len(network.meshes), len(time)))
    closed, now, state = [k for k, mesh in enumerate(meshes) if mesh[1] < 0], 0.0, None
    while now < duration:
        at = network.response(closed, now, state)
        events = [(mesh[1], k) for k, mesh in enumerate(meshes) if mesh[1] > now]
        events += [(_next_zero(at, k, max(meshes[k][2], now)), k) for k in closed if meshes[k][2] < duration]
        until = min([when for when, _ in events] + [duration])
        part = (time >= now) & (time < until)
        solved[:, :, part] = at(time[part])
        closed = sorted(set(closed) ^ {k for when, k in events if when == until})
        now, state = until, at(np.array([until]))[0, :, 0]
    currents, slopes = np.array([mesh[0][:3] for mesh in meshes]).T @ solved
    emf = (network.emf[:3, None] * np.exp(1j * network.omega * time)).real
    return time, currents, emf - network.source.real @ currents - network.source.imag @ slopes / (2 * np.pi * NOMINAL)


def as_record(time, currents, voltages):
    waves = [("I", "A", currents), ("V", "V", voltages)]
    channels = [
        AnalogChannel(letter + phase, unit, values, side="secondary")
        for letter, unit, three in waves
        for phase, values in zip("ABC", three, strict=False)
    ]
    return Record(time, tuple(channels), (), frequency=NOMINAL)


def line_record(line, *shorts, duration=0.25):
    return as_record(*waveforms(line, shorts, duration))
