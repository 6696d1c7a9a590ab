"""What a case works with: its size, its runs and its figure."""

import io
from pathlib import Path
from typing import Any, TypeVar

import harness
from matplotlib.figure import Figure
from PIL import Image

Size = TypeVar("Size")


class Trial:
    """One execution of a case, with a scratch folder of its own."""

    def __init__(self, folder: Path, *, full: bool = False, backend: str = "cpu") -> None:
        self.folder = folder
        self.full = full
        self.backend = backend
        self.figure: Figure | None = None
        self._runs = 0

    def size(self, quick: Size, full: Size) -> Size:
        """Chooses between the value for `make test` and that for `make verify`."""
        return full if self.full else quick

    def run(
        self, config: harness.Config, changes: harness.Changes | None = None, **how: Any
    ) -> harness.Run:
        """Runs a configuration (a name under configs/, a path or a dictionary) to its end."""
        self._runs += 1
        changes = {**(changes or {}), "backend": self.backend}
        how.setdefault("timeout", 3600)
        return harness.run(config, self.folder / f"run{self._runs}", changes, **how)

    def panels(self, columns: int, rows: int = 1) -> list[Any]:
        """Starts the case's figure, and returns its axes row by row."""
        size = (max(3.6 * columns, 4.8), 3.0 * rows)
        self.figure = Figure(figsize=size, constrained_layout=True)
        return list(self.figure.subplots(rows, columns, squeeze=False).flat)

    def save_figure(self, path: Path) -> None:
        """Writes the figure, if there is one, with a palette that keeps the file small."""
        if self.figure is not None:
            drawn = io.BytesIO()
            self.figure.savefig(drawn, format="png", dpi=90)
            path.parent.mkdir(parents=True, exist_ok=True)
            image = Image.open(drawn).convert("RGB")
            image.quantize(256).save(path, optimize=True)
