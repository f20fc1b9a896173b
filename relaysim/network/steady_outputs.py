"""The sine waves that a plant gives before its fault, and whether they are all that happens meanwhile."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.lanes import Real, Row
from relaysim.lanes.slots import LINE
from relaysim.network.transient import Transient

_DRIFT = 1e-3  # per unit: how far a CT's flux may move unseen before the fault
_UNDER_KNEE = 0.98


def steady_outputs(plant: Transient, before: float) -> tuple[NDArray[np.complex128], NDArray[np.bool_]]:
    """Each output's peak phasor at the plant's start, shaped (outputs, cases), and the cases that stay on them.

    A case does not if, within the `before` seconds, a CT's remanence would relax or a core would saturate.
    """
    tiles, steady, instruments = plant.tiles, plant.plant.steady, plant.plant.instruments

    def phasor(slot: Row[Any]) -> NDArray[np.complex128]:
        real, imaginary = (tiles.read(Row(slot.tile, Real, slot.address + part, 1)) for part in (0, LINE))
        return np.asarray(real + 1j * imaginary)

    warp = tiles.read(steady.warps.part(0))
    signals = [phasor(steady.signals.part(index)) for index in range(instruments.probes.count)]
    stays = np.full(plant.cases, not instruments.junction_count)
    for ct in (instruments.cts[index] for index in range(instruments.ct_count)):
        resistance, inductance, held = (tiles.read(ct.slot(name)) for name in ("resistance", "inductance", "held"))
        flux_per_ampere = inductance - 1j * resistance * (plant.step / 2) / warp
        peak = abs(held / ct.linear) + abs(signals[ct.signal] * flux_per_ampere)
        stays &= ct.saturated * peak**ct.slope * resistance * before < _DRIFT
        signals[ct.signal] = signals[ct.signal] / (1 + ct.linear * flux_per_ampere)
    network = plant.plant.network
    for limb in (network.limbs[index] for index in range(network.limb_count)):
        flux, voltage, knee = (tiles.read(limb.slot(name)) for name in ("flux", "voltage", "knee"))
        stays &= np.hypot(flux, voltage / warp) < _UNDER_KNEE * knee

    pairs, outputs = instruments.outputs, np.zeros((len(plant.outputs), plant.cases), complex)
    for term in range(2 * pairs.total):
        outputs[pairs.targets[term // 2]] += pairs.weights[term] * signals[pairs.indices[term]]
    return outputs, stays
