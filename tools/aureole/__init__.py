"""Reads the snapshots and histories of Aureole as arrays. `aureole.plot` draws them."""

from ._history import History, load_history
from ._snapshot import Snapshot, load_snapshot, snapshot_paths
from ._units import Units

__all__ = ["History", "Snapshot", "Units", "load_history", "load_snapshot", "snapshot_paths"]
__version__ = "1.0.0"
