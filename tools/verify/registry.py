"""What a case is, what it returns, and how cases are found."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

from verify import cases
from verify.trial import Trial


@dataclass(frozen=True)
class Row:
    """One measured error with its bounds: a line of the table."""

    label: str
    error: float
    threshold: float
    order: float | None = None  # of convergence
    least_order: float | None = None
    athena: float | None = None  # Athena++'s error, in the same norm at the same size
    size: str = ""  # cells and angles; say so if they are fewer than the paper's

    @property
    def passed(self) -> bool:
        """Whether both bounds hold. A NaN meets none."""
        converges = self.least_order is None or (
            self.order is not None and self.order >= self.least_order
        )
        return bool(self.error <= self.threshold and converges)


Measure = Callable[[Trial], list[Row]]


@dataclass(frozen=True)
class Case:
    """A function that runs the program and measures its errors."""

    name: str
    title: str
    description: str
    measure: Measure


_REGISTERED: dict[str, Case] = {}


def case(title: str) -> Callable[[Measure], Measure]:
    """Registers a function as a case of the same name, described by its docstring."""

    def register(measure: Measure) -> Measure:
        name = measure.__name__
        if name in _REGISTERED:
            raise ValueError(f"two cases are named {name}")
        _REGISTERED[name] = Case(name, title, inspect.getdoc(measure) or "", measure)
        return measure

    return register


def all_cases() -> dict[str, Case]:
    """Every case, in the order of the names."""
    for module in pkgutil.iter_modules(cases.__path__):
        importlib.import_module(f"{cases.__name__}.{module.name}")
    return dict(sorted(_REGISTERED.items()))
