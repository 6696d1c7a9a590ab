"""The command behind `make verify`."""

import argparse
import math
import sys
import tempfile
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import harness
from verify import report
from verify.registry import Row, all_cases
from verify.trial import Trial


def parse_arguments() -> argparse.Namespace:
    """The command line, with the names of the cases checked."""
    known = list(all_cases())
    parser = argparse.ArgumentParser(prog="verify", description="Runs the verification cases.")
    parser.add_argument("names", nargs="*", metavar="CASE", help=f"any of {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="use the sizes of `make test`")
    parser.add_argument("--backend", choices=("cpu", "opencl"), default="cpu")
    parser.add_argument("--jobs", type=int, default=2, help="cases to run at once")
    parser.add_argument(
        "--out",
        type=Path,
        help="folder for the page and plots (docs/ for full sizes on the CPU; otherwise none)",
    )
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in known:
            parser.error(f"no case is named {name}; there are {', '.join(known)}")
    arguments.names = arguments.names or known
    if arguments.out is None and not arguments.quick and arguments.backend == "cpu":
        arguments.out = harness.ROOT / "docs"
    return arguments


def execute(name: str, arguments: argparse.Namespace) -> tuple[list[Row], float]:
    """Runs one case, and returns its rows and seconds. One that breaks gives a failed row."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix=f"aureole-{name}-") as folder:
        trial = Trial(Path(folder), full=not arguments.quick, backend=arguments.backend)
        try:
            rows = all_cases()[name].measure(trial)
            if arguments.out:
                trial.save_figure(arguments.out / report.image_path(name))
        except Exception:
            traceback.print_exc()
            rows = [Row("did not finish", math.nan, 0)]
    return rows, time.monotonic() - start


def main() -> int:
    """Runs the cases, and rewrites the page as each one ends."""
    arguments = parse_arguments()
    rows: list[Row] = []
    with ProcessPoolExecutor(max(arguments.jobs, 1)) as pool:
        names = {pool.submit(execute, name, arguments): name for name in arguments.names}
        for finished in as_completed(names):
            new_rows, seconds = finished.result()
            rows += new_rows
            lines = [f"{names[finished]} ({seconds:.0f} s)", *map(report.format_row, new_rows)]
            print("\n  ".join(lines), flush=True)
            if arguments.out:
                page = arguments.out / "verification.md"
                report.write_page(page, all_cases(), {names[finished]: new_rows})
    failed = sum(not row.passed for row in rows)
    print(f"{len(rows) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
