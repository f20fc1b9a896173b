"""Goes once its users import relaysim.rig.shot_player."""

from relaysim.rig.shot_player import Samples as Samples
from relaysim.rig.shot_player import render as render
