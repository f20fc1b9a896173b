"""The one-line diagram. Buses are upright bars, and power flows from left to right."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from matplotlib.axes import Axes

from relaysim.network.attributes import Terminal
from relaysim.network.components import Capacitor, Generator, GroundingBank, Motor, Source, Transformer
from relaysim.network.study import Study
from relaysim.reports.one_line_layout import Layout, Span, junctions
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import INK, MUTED

ALARM = "#b3261e"
ROW = 0.46  # inches
_LEVELS = (INK, "#1f6fd0", "#2e8b57", "#7b3294", "#8c6d31", "#008b8b")
_LETTERS = {Source: "~", Generator: "G", Motor: "M", Capacitor: "C", GroundingBank: "Z"}
_NARROW = 0.22  # of a column: the width of one that holds only junctions
_LABEL_ROOM = 17  # letters that fit between two buses
_ROOMY = 7  # columns that fit at full size


class OneLine:
    def __init__(self, study: Study, layout: Layout, flagged: Collection[str] = ()) -> None:
        """The `flagged` devices stand out."""
        self.study, self.layout, self.flagged = study, layout, flagged
        self.devices: dict[Terminal, list[str]] = defaultdict(list)
        self.bus_devices: dict[str, list[str]] = defaultdict(list)
        for name, placed in study.relays.items():
            if placed.zone:
                self.bus_devices[study.zones[placed.zone].terminals[0].bus].append(name)
            elif placed.at:
                self.devices[placed.at].append(name)
        self.junctions = junctions(study, set(self.devices))
        self.colours: Mapping[float, str] = {
            kv: _LEVELS[at % len(_LEVELS)]
            for at, kv in enumerate(sorted({bus.kv for bus in study.buses.values()}, reverse=True))
        }
        self.x: dict[str, float] = {next(iter(layout.columns)): 0.0}
        for span in (each for each in layout.spans if each.to and not each.closes_loop):
            plain = span.bus in self.junctions or not self._carries_device(span)
            short = plain and span.to in self.junctions
            self.x[str(span.to)] = self.x[span.bus] + (_NARROW if short else 1)
        self.width = max(self.x.values()) + 1.7
        self.scale = min(1.0, (_ROOMY / self.width) ** 0.7)

    @property
    def inches(self) -> float:
        return (self.layout.height + 0.9) * ROW * self.scale + 0.15

    def _carries_device(self, span: Span) -> bool:
        return Terminal(span.name, span.bus) in self.devices

    def draw(self, ax: Axes, columns: float = _ROOMY) -> Axes:
        self.ax, layout = ax, self.layout
        ax.set(xlim=(-0.7, max(self.width, columns) - 0.7), ylim=(layout.height - 0.3, -1.2))
        ax.set_axis_off()
        rows = {bus: [row] for bus, row in layout.rows.items()}
        drawn: dict[str, Span] = {}
        for span in layout.spans:
            first = drawn.setdefault(span.name, span)
            if first is not span and first.bus == span.bus and span.to and not span.closes_loop:
                self._tertiary(first, span, span.to)
            else:
                rows[span.bus].append(span.row)
                self._span(span, with_symbol=first is span)
        for bus, name in layout.supplies.items():
            look = self._look(name, bus)
            ax.plot([-0.45, 0], [layout.rows[bus]] * 2, **look)
            self._symbol(name, -0.45, layout.rows[bus], look)
            self._text(-0.45, layout.rows[bus] + 0.3, shortened(name, 14), ha="center", va="top", color=MUTED)
            self._switch(Terminal(name, bus), 0, layout.rows[bus], -1)
        for bus, own in rows.items():
            x, colour = self.x[bus], self.colours[self.study.buses[bus].kv]
            if bus in self.junctions:
                ax.plot([x, x], [min(own), max(own)], ".-", color=colour, markersize=3 * self.scale, linewidth=0.9)
                continue
            bar = [min(own) - 0.3, max(own) + 0.2]
            ax.plot([x, x], bar, color=colour, linewidth=3 * self.scale, solid_capstyle="butt")
            self._text(x, min(own) - 0.34, shortened(bus, 20), ha="center", va="bottom", color=colour, weight="bold")
            self._hanging(bus, x, max(own) + 0.2)
            for at, name in enumerate(self.bus_devices[bus]):
                self._device(name, x - 0.04, min(own) + 1.2 + 0.4 * at, 24, "right")
        return ax

    def _hanging(self, bus: str, x: float, row: float) -> None:
        """An arrow for loads, and a count of the rest."""
        kinds = Counter(_LETTERS.get(type(self.study.elements[name])) for name in self.layout.hanging.get(bus, ()))
        colour = self.colours[self.study.buses[bus].kv]
        if kinds.pop(None, 0):
            self.ax.plot(x, row + 0.08, "v", color=colour, markersize=5 * self.scale)
        if kinds:
            words = " ".join(f"{count if count > 1 else ''}{letter}" for letter, count in kinds.items())
            last = [each for each in self.layout.spans if each.bus == bus][-1:]
            below = 0.14 if any(map(self._carries_device, last)) else 0
            self._text(x + 0.07, row + 0.08 + below, words, color=colour, size=0.85)

    def _tertiary(self, first: Span, span: Span, bus: str) -> None:
        middle, look = self.x[span.bus] + 0.55, self._look(span.name, bus)
        self.ax.plot([middle, middle, self.x[bus]], [first.row + 0.15, span.row, span.row], **look)
        self._ring(middle, first.row + 0.13, look["color"])
        self._switch(Terminal(span.name, bus), self.x[bus], span.row, -1)

    def _ring(self, x: float, row: float, colour: str) -> None:
        self.ax.plot(x, row, "o", color=colour, markersize=9 * self.scale, markerfacecolor="none", markeredgewidth=0.9)

    def _span(self, span: Span, with_symbol: bool) -> None:
        ax, x, row, look = self.ax, self.x[span.bus], span.row, self._look(span.name, span.bus)
        element = self.study.elements.get(span.name)
        stub = 0.75 if span.closes_loop else 0.45
        end = self.x[span.to] if span.to and not span.closes_loop else x + stub
        middle = x + 0.55 * (end - x)
        if isinstance(element, Transformer) and span.to and with_symbol:
            far = self._look(span.name, span.to)
            ax.plot([x, middle], [row, row], **look)
            ax.plot([middle, end], [row, row], **far)
            for shift, own in ((-1, look), (1, far)):
                self._ring(middle + shift * 0.0052 * self.scale * max(self.width, _ROOMY), row, own["color"])
        else:
            ax.plot([x, end], [row, row], **look)
        self._switch(Terminal(span.name, span.bus), x, row, 1)
        if span.to is None:
            self._symbol(span.name, end, row, look)
            self._text(end + 0.11, row, shortened(span.name, 24), color=MUTED, size=0.85)
        elif span.closes_loop:
            self._text(end + 0.03, row, f"to {shortened(span.to, 16)}", color=look["color"], size=0.85, style="italic")
        else:
            near, far_end = self.devices.get(Terminal(span.name, span.bus), []), Terminal(span.name, span.to)
            widths = (max(map(len, names), default=0) for names in (near, self.devices.get(far_end, [])))
            self._switch(far_end, end, row, -1, len(near) if sum(widths) > _LABEL_ROOM else 0)
        if span.to and end - x > _NARROW * 1.01:
            colour = ALARM if span.name in self.flagged else MUTED
            above = row - 0.18 if isinstance(element, Transformer) else row - 0.08
            self._text(middle, above, shortened(span.name, 13), ha="center", va="baseline", color=colour, size=0.8)

    def _look(self, name: str, bus: str) -> dict[str, Any]:
        live = name not in self.study.elements or self.study.elements[name].in_service
        return {"color": self.colours[self.study.buses[bus].kv], "linewidth": 0.9, "linestyle": "-" if live else ":"}

    def _switch(self, at: Terminal, x: float, row: float, side: int, first_line: int = 0) -> None:
        breaker = self.study.breaker_at.get(at) or (self.study.breakers.get(at.element) if side > 0 else None)
        if breaker:
            colour = ALARM if breaker.id in self.flagged else INK
            face = colour if breaker.closed else "white"
            self.ax.plot(x + side * 0.13, row, "s", color=colour, markerfacecolor=face, markersize=5 * self.scale)
        for place, name in enumerate(self.devices.get(at, ()), first_line):
            self._device(name, x + side * 0.04, row + 0.22 + 0.2 * place, 14, "left" if side > 0 else "right")

    def _symbol(self, name: str, x: float, row: float, look: dict[str, Any]) -> None:
        letter, colour = _LETTERS.get(type(self.study.elements[name])), look["color"]
        mark, face, size = ("o", "white", 11) if letter else (">", colour, 5)
        self.ax.plot(x, row, mark, color=colour, markerfacecolor=face, markersize=size * self.scale, mew=0.9)
        if letter:
            self._text(x, row, letter, ha="center", color=colour)

    def _device(self, name: str, x: float, row: float, letters: int, align: str) -> None:
        colour = ALARM if name in self.flagged else INK
        self._text(x, row, shortened(name, letters), ha=align, color=colour, size=0.85)

    def _text(self, x: float, y: float, words: str, size: float = 1.0, **look: Any) -> None:
        label = self.ax.text(x, y, "", {"va": "center_baseline", "size": 6.6 * size * self.scale, **look})
        write(label, words).set_in_layout(False)
