"""Binary inputs. They come in with the samples, as 0 or 1, and are read once a pass."""

from relaysim.elements.declaration import Function, Setting
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots


class Contact(Slots):
    samples: Row[Real]  # written by the scan loop
    last: int
    closed: Row[Flag]


def read_contact(contact: Contact) -> None:
    contact.closed[0] = contact.closed[1] = contact.closed[2] = contact.samples[contact.last] > 0.5


def _build(wiring: Wiring, values: Values) -> None:
    count = wiring.sampling.samples_per_pass
    samples = wiring.contacts[values.name] = wiring.assembly.tile.new_row(Real, count)
    closed = wiring.publish(f"{values.name}.operate")
    wiring.assembly.measure(read_contact, Contact, samples=samples, last=count - 1, closed=closed)


CONTACT = Function(
    "Binary input", (Setting("channel", "text", "The record's status channel that feeds it"),), _build, family="input"
)
