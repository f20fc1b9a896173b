"""One relay's share of a closed-loop run, as a record."""

import numpy as np

from relaysim.base.units import Ratio
from relaysim.elements.wiring import ct_of
from relaysim.records.fault.sequence import Fault
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.saved import CHANGE_NOTE, INPUT_CIRCUIT, SIMULATED_DEVICE
from relaysim.rig.device import Device
from relaysim.rig.relays import channel_changes, ratios_of

_PHASES = {"A": "A", "B": "B", "C": "C", "G": "N"}


def record_of(device: Device, fault: Fault | None, description: str) -> Record:
    program, study, samples = device.program, device.study, device.samples()
    settings, time = program.settings, np.arange(len(samples)) / program.sampling.rate
    ratios, analog, status = ratios_of(study, device.placed), [], []
    for name, values in zip(device.names, samples.T, strict=True):
        if name in program.contacts:
            status.append(StatusChannel(name, values > 0.5, circuit=INPUT_CIRCUIT))
            continue
        is_voltage = name.startswith("V")
        if is_voltage:
            ratio = ratios.get("vt", Ratio(1, 1))
        else:
            ratio = ratios.get(ct_of(name), settings.ratings[ct_of(name)].ct)
        phase = "" if name[2:] in ("B", "C") else _PHASES.get(name[1], "")  # VAB is of no one phase
        where = {"circuit": INPUT_CIRCUIT, "side": "secondary", "primary": ratio.primary, "secondary": ratio.secondary}
        analog.append(AnalogChannel(name, "V" if is_voltage else "A", values.copy(), phase, **where))  # type: ignore[arg-type]

    tripping = np.zeros(len(time), bool)
    for _, contact in device.contacts:
        tripping |= (contact.start <= time) & (time < contact.end)
    status.append(StatusChannel("trip contact", tripping))
    steps = np.arange(len(time)) * device.wired.stride
    for breaker in device.placed.breakers:
        for phase in "ABC":
            closed = np.zeros(len(time), bool) | device.gear.closed(breaker, phase).over(steps)
            status.append(StatusChannel(f"{breaker} pole {phase} closed", closed, phase))
    header = [
        f"Synthesized by relaysim, not recorded in the field. Relay {device.name} of {study.name}: {description}",
        f"The trip is that of a behavioural model of the {settings.relay.name}.",
        *(f"{CHANGE_NOTE}{key}={value}" for key, value in channel_changes(study, device.name, settings).items()),
    ]
    return Record(
        time=time,
        analog=tuple(analog),
        status=tuple(status),
        frequency=study.frequency,
        station=device.name,
        device=SIMULATED_DEVICE,
        trigger=fault.inception if fault else None,
        header="\n".join(header),
    )
