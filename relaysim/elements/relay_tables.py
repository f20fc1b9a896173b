"""The tables that belong to the whole relay: the power system, the protected line and the front end."""

from relaysim.elements.declaration import Function, Setting, constant

SYSTEM = Function(
    "Keys above the first table",
    (
        Setting("rotation", "choice", "Phase rotation", "ABC", ("ABC", "ACB"), aliases=("phase_rotation",)),
        Setting(
            "vt_connection",
            "choice",
            "With delta or open-delta VTs the relay reads VAB and VBC, and has no zero-sequence voltage",
            "wye",
            ("wye", "delta"),
            synonyms={"open delta": "delta", "star": "wye"},
        ),
    ),
)

LINE = Function(
    "The protected line",
    (
        Setting("z1", "complex impedance", "Positive-sequence impedance", None, positive=True),
        Setting("z0", "complex impedance", "Zero-sequence impedance", None, positive=True),
        Setting(
            "z0m",
            "complex impedance",
            "Zero-sequence mutual impedance to a parallel line",
            None,
            positive=True,
            external=True,
        ),
        Setting("length", "length", "Length", None, positive=True),
    ),
)

MEASUREMENT = Function(
    "Sampling and filters",
    (
        constant("samples_per_cycle", "choice", "Samples a cycle", "32", choices=("16", "24", "32", "40", "48", "64")),
        constant("passes_per_cycle", "choice", "Protection passes a cycle", "8", choices=("2", "4", "8")),
        constant("low_pass", "frequency", "Cut-off of the analogue filter, taken as second order", 900, positive=True),
        constant("current_range", "current", "Largest symmetrical current that does not clip", None, positive=True),
        constant("voltage_range", "voltage", "Largest symmetrical voltage that does not clip", None, positive=True),
        constant("filter", "choice", "Phasor filter", "full-cycle", choices=("full-cycle", "half-cycle", "cosine")),
        constant("mimic", "switch", "Whether currents pass a mimic filter ahead of a Fourier filter", True),
        constant("tracking", "switch", "Whether the filters follow the frequency, within 20 % of nominal", True),
        constant("cutoff", "current", "Currents under this have no angle or frequency", "0.02 pu"),
        constant("contact_delay", "time", "From an element's operation until the trip contact has closed", "4 ms"),
    ),
)
