"""Writes docs/verification.md. The page is also the store of the rows that a run leaves alone."""

import re
from collections.abc import Mapping
from pathlib import Path

from verify.registry import Case, Row

INTRODUCTION = """\
# Verification

Each case runs the program and compares what it wrote with an independent answer.

| Command | Does |
|---|---|
| `make verify` | Runs every case at full size, two at a time, and rewrites this page |
| `make verify CASE="diffusion shadow"` | Runs the named cases, and rewrites only their rows |
| `make verify BACKEND=opencl` | Runs on OpenCL, and prints the rows instead |
| `make verify QUICK=1` | Runs the small sizes that `make test` uses, and prints the rows |

The command fails if an error exceeds its threshold, or an order of convergence falls below the
bound in brackets. The cases are in `tools/verify/cases/`. The tests of White et al. (2023), "the
paper", are configured at their own size in `configs/` and `configs/paper/`. "Paper's schemes" are
the `upwind` flux with the `quartic` coupling, and "defaults" are `asymptotic` with `newton`. The
Athena++ column gives the error of that code's `gr_rad` branch (commit 49b7a92) in the same norm.

## Results

| Case | Measure | Error | Threshold | Order | Athena++ | Size | Result |
|---|---|---|---|---|---|---|---|"""


def image_path(name: str) -> str:
    """Where a case's plot lies, relative to the page."""
    return f"images/verification/{name}.png"


def format_row(row: Row) -> str:
    """The columns after the first."""
    order = "" if row.order is None else f"{row.order:.2f}"
    if row.least_order is not None:
        order += f" (≥ {row.least_order:g})"
    athena = "" if row.athena is None else _number(row.athena)
    result = "pass" if row.passed else "**FAIL**"
    cells = (row.label, _number(row.error), _number(row.threshold), order, athena, row.size, result)
    return " | ".join(cell.replace("|", r"\|") for cell in cells)


def _number(value: float) -> str:
    return re.sub(r"\.?0*e\+?(-?)0?", r"e\1", f"{value:.2e}").removesuffix("e0")


def write_page(page: Path, cases: Mapping[str, Case], results: Mapping[str, list[Row]]) -> None:
    """Replaces the rows of the cases in `results`, and keeps those of the other cases."""
    old = page.read_text(encoding="utf-8").splitlines() if page.exists() else []
    table = [INTRODUCTION]
    sections = []
    for name, case in cases.items():
        start = f"| [{name}](#{_anchor(case.title)}) | "
        if name in results:
            lines = [f"{start}{format_row(row)} |" for row in results[name]]
        else:
            kept = [line for line in old if line.startswith(f"| [{name}](")]
            lines = [start + line.split(" | ", 1)[1] for line in kept]
        if lines:
            table += lines
            sections += [f"## {case.title}", case.description]
            if (page.parent / image_path(name)).exists():
                sections.append(f"![{case.title}]({image_path(name)})")
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text("\n\n".join(["\n".join(table), *sections]) + "\n", encoding="utf-8")


def _anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
