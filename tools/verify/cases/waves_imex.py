"""The linear waves at second order in time."""

import harness
from verify import Row, Trial, case
from verify.cases.linear_waves import CELLS, WAVES, wave_error
from verify.cases.schemes import DEFAULTS, SCHEMES

CHANGES = {**SCHEMES[DEFAULTS], "time.integrator": "imex2", "problem.amplitude": 1e-6}


@case("Linear waves at second order")
def waves_imex(trial: Trial) -> list[Row]:
    """The eight waves with the defaults and `imex2`, at amplitude 1e-6 so that nonlinear terms stay
    below the error. The order is taken over two doublings. No wave may have a larger error than in
    Athena++, and at 512 cells H3 may have a quarter of it.
    """
    sizes = trial.size(quick=CELLS[:3], full=CELLS[2:])
    (axes,) = trial.panels(1)
    rows = []
    for name in trial.size(quick=["H3 sound", "M2 slow"], full=list(WAVES)):
        errors = [wave_error(trial, name, cells, CHANGES) for cells in sizes]
        axes.loglog(sizes, errors, "o-", label=name)
        athena = WAVES[name][1][CELLS.index(sizes[-1])]
        threshold = athena / 4 if trial.full and name == "H3 sound" else athena
        order = harness.order(errors[0], errors[-1], refinement=4)
        rows.append(Row(name, errors[-1], threshold, order, 1.8, athena, f"{sizes[-1]} cells"))
    axes.set(xlabel="cells", ylabel="error")
    axes.set_xscale("log", base=2)
    axes.legend(fontsize="x-small", ncol=2)
    return rows
