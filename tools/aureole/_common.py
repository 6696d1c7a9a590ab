"""What the modules of the package share."""

import difflib
import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
PathLike = str | os.PathLike[str]

AXES = ("x1", "x2", "x3")


def parse_configuration(text: bytes) -> dict[str, Any]:
    """Paths in it have the bytes that they have on the disk, which need not be UTF-8."""
    return dict(json.loads(text.decode(errors="surrogateescape")))


def advice(name: str, known: Iterable[str]) -> str:
    """What to tell a user who asked for `name`."""
    names = list(known)
    shown = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    nearest = difflib.get_close_matches(name, names, n=1)
    return (f"did you mean {nearest[0]!r}? There are " if nearest else "there are ") + shown
