"""Random faults with load, resistance and weak infeed, as instrument transformers with errors would give them."""

from collections import Counter

import numpy as np

from relaysim.base.fault_types import FAULT_TYPES
from relaysim.records.prepared import prepare
from tests.records.rl_network import Line, Short, as_record, waveforms


def _spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_fault(random):
    """The line, the fault and the record. The line has 8 ohm; a quarter of the near sources are weak."""
    weak = random.random() < 0.25
    line = Line(
        place=random.uniform(0.02, 0.98),
        sir=_spread(random, 5, 100) if weak else _spread(random, 0.1, 5),
        far_sir=_spread(random, 0.2, 5),
        zero_ratio=_spread(random, 0.02, 3) if weak else _spread(random, 0.5, 3),  # a grounded transformer feeds I0
        far_zero_ratio=_spread(random, 0.5, 3),
        load_angle=random.uniform(-35, 35),
        frequency=random.uniform(59.7, 60.3),
    )
    start = random.uniform(0.08, 0.1)
    short = Short(
        str(random.choice(FAULT_TYPES)),
        start,
        end=start + random.uniform(0.05, 0.2),
        arc=random.choice([0, random.uniform(0, 1.5)]),
        ground=random.choice([0, random.uniform(0, 15), random.uniform(0, 15)]),
    )
    time, currents, voltages = waveforms(line, [short], rate=random.choice([1200, 1920, 3840]))
    measured = [
        waves * random.uniform(0.995, 1.005, (3, 1)) + noise * random.standard_normal(waves.shape)
        for waves, noise in ((currents, 0.002), (voltages, 0.02))
    ]
    return line, short, as_record(time, *measured)


def outcome(short, faults):
    """Right is one fault, of the true type, within half a cycle of the true inception."""
    if not faults:
        return "missed"
    if any(fault.type not in (short.kind, "uncertain") for fault in faults) or len(faults) > 1:
        return "wrong"
    if faults[0].type == "uncertain":
        return "uncertain"
    return "right" if abs(faults[0].inception - short.start) < 1 / 120 else "mistimed"


def tally(seed, count):
    random = np.random.default_rng(seed)
    cases = (random_fault(random) for _ in range(count))
    return Counter(outcome(short, prepare(record).match().faults) for _, short, record in cases)
