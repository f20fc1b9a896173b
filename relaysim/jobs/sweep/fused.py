"""Goes once the sweep uses FusedRunner."""

from relaysim.engine.runner.fused_loop import BROKE, NEVER, SIGNATURE, run_tiles

__all__ = ["BROKE", "NEVER", "SIGNATURE", "run_tiles"]
