"""The bench `model`: an ideal test set, with a model of the relay behind it. Each shot meets a relay at rest."""

from hil.bench import Bench, BenchError, Limits, Measurement, RelayReading
from hil.wired_relay import WiredRelay
from relaysim import Settings, load_settings
from relaysim.engine.program import build_program
from relaysim.lanes import Phasor
from relaysim.rig.shot import Shot, Trigger
from relaysim.rig.shot_player import Player

_BLOCK = 1 << 13


class ModelBench(Bench):
    live, real_time, reads_relay = False, False, True

    def __init__(self, settings: Settings) -> None:
        self.name = f"the {settings.relay.name} model with {settings.name}"
        self.settings, self.limits = settings, Limits()
        self._program = build_program(settings)
        self._reading: RelayReading | None = None

    def play(self, shot: Shot) -> Measurement:
        program = self._program
        enabled = {name.partition(".")[0] for name in program.signals}
        # A disabled element leaves its contact open, and the test has to find that.
        contacts = [name for name in shot.contacts if name.partition(".")[0] in enabled]
        relay, player = WiredRelay(program, contacts), Player(shot, list(program.inputs), program.sampling.rate)
        end = _play_to_end(player, relay)
        self._reading = _reading(relay, end)
        return Measurement(tuple(each for each in relay.changes if each.time <= end), tuple(player.starts), end)

    def off(self) -> None:
        """Nothing is on between shots."""

    def read_relay(self) -> RelayReading | None:
        return self._reading


def open_model(address: str, settings: Settings) -> ModelBench:
    """ "model", or "model:FILE" for a relay that has other settings than the plan expects."""
    _, colon, file = address.partition(":")
    if colon and not file:
        raise BenchError('"model:" names no settings file. Write "model", or "model:FILE".')
    return ModelBench(load_settings(file) if file else settings)


def _play_to_end(player: Player, relay: WiredRelay) -> float:
    """Returns when the outputs went off."""
    while True:
        player.read(0)
        if player.done:
            return player.starts[-1] + player.state.duration
        trigger = player.trigger
        # A block can be cut short afterwards when the shot stops, but not when it goes on to another state.
        branches = trigger is not None and trigger.then == "next"
        fired = _fired(relay, trigger, player.starts[-1])
        if fired is None or fired > player.time:
            most = relay.program.sampling.samples_per_pass if branches else _BLOCK
            relay.feed(player.read(most if fired is None else 1))
            fired = _fired(relay, trigger, player.starts[-1])
        if fired is not None and fired <= player.time:
            player.fire()
            if player.done:
                return player.time if branches else fired


def _fired(relay: WiredRelay, trigger: Trigger | None, since: float) -> float | None:
    if trigger is None:
        return None
    seen = Measurement(tuple(relay.changes), (), since)
    if seen.is_closed(trigger.contact, since) == trigger.closed:
        return since
    return seen.first(trigger.contact, trigger.closed, since)


def _reading(relay: WiredRelay, end: float) -> RelayReading:
    program, history = relay.program, relay.runner.history()
    seen = {name: relay.runner.value(slot) for name, slot in program.signals.items() if slot.kind is Phasor}
    if "VA" in seen:
        seen |= {"VAB": seen["VA"] - seen["VB"], "VBC": seen["VB"] - seen["VC"]}
    events = [each for each in history.events if each.time <= end]
    tripped = history.trip_time is not None and history.trip_time <= end
    return RelayReading(
        {name: float(abs(seen[name])) for name in program.converters if name in seen},
        tuple(history.tripped_by) if tripped else (),
        tuple(f"{each.time:.4f} s {each.element} {each.state} {each.phases}".strip() for each in events),
    )
