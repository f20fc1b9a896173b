"""The constants of three-phase arithmetic. Phases are in the order A, B, C, and sequences zero, positive, negative."""

import cmath
import math

import numpy as np

ROOT2 = math.sqrt(2)
ROOT3 = math.sqrt(3)
TURN_120 = cmath.rect(1, 2 * math.pi / 3)  # the operator a
TURN_240 = TURN_120.conjugate()

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))  # a positive-sequence set of size one: 1, a², a
TO_PHASES = np.exp(-2j * np.pi / 3 * np.outer(np.arange(3), np.arange(3)))  # symmetric
TO_SEQUENCES = TO_PHASES.conj() / 3  # its inverse
