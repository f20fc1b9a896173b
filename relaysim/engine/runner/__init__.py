"""Runs programs, one a lane, in three modes. Nothing outside the engine reads a running relay's memory or its log.

ScanRunner      on samples, block by block: events, watched operands and signals
FusedRunner     together with a plant in one compiled loop, until each case trips
SteadyRunner    on given phasors, with no filters and no waiting
"""

from relaysim.engine.runner.bank import hold_contacts, wiring_of
from relaysim.engine.runner.fused import FusedRunner, PlantFeed, Trips
from relaysim.engine.runner.scan import OperandChange, ScanRunner, histories
from relaysim.engine.runner.steady import SteadyRunner
