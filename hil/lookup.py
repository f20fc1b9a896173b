"""Finding a bench by its address."""

from importlib.metadata import entry_points

from hil.bench import Bench, BenchError
from relaysim.base.errors import suggestion
from relaysim.engine.settings import Settings


def find_bench(address: str, settings: Settings) -> Bench:
    """The bench at an address such as "model" or "modbus://HOST:502", not yet connected."""
    drivers = {point.name: point for point in entry_points(group="relaysim.benches")}
    scheme = address.partition(":")[0].strip().lower()
    if scheme not in drivers:
        known = ", ".join(sorted(drivers))
        raise BenchError(f'"{address}" is not a bench.{suggestion(scheme, drivers)} An address begins with: {known}.')
    bench: Bench = drivers[scheme].load()(address, settings)
    return bench
