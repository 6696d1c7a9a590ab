"""Code units (G = c = 1, and temperature p/rho) in cgs, and the unit of each named quantity."""

import math
import re
from dataclasses import dataclass
from typing import Any

# As in aureole/units.h.
LIGHT_SPEED = 2.99792458e10
GM_SUN = 1.3271244e26
BOLTZMANN = 1.380649e-16
PROTON_MASS = 1.67262192369e-24
THOMSON_CROSS_SECTION = 6.6524587321e-25
KELVIN_PER_KEV = 1.160451812155008e7
HERTZ_PER_KEV = KELVIN_PER_KEV * BOLTZMANN / 6.62607015e-27
PARSEC = 3.0856775814913673e18


@dataclass(frozen=True)
class _Dimension:
    """The powers of the units of length, density, speed and temperature that make up a unit."""

    symbol: str
    length: float = 0
    density: float = 0
    speed: float = 0
    temperature: float = 0
    factor: float = 1


# The code's magnetic pressure is B^2/2, and that of Gaussian units B^2/(8 pi).
_GAUSS = math.sqrt(4 * math.pi)

# The first pattern that matches the whole name holds. Other names are pure numbers, or a plugin's.
_DIMENSIONS = {
    r"scalar_.+": _Dimension("g", length=3, density=1),
    r"time|dt": _Dimension("s", length=1, speed=-1),
    r"length": _Dimension("cm", length=1),
    r"rho": _Dimension("g/cm³", density=1),
    r"press|b_squared|R\d\d(_tetrad|_fluid)?|[EJ]\d+": _Dimension("erg/cm³", density=1, speed=2),
    r"vel\d|sound_speed": _Dimension("cm/s", speed=1),
    r"Bcc\d|b\d": _Dimension("G", density=0.5, speed=1, factor=_GAUSS),
    r"alpha_[aps]\d*": _Dimension("1/cm", length=-1),
    r"I_?\d+": _Dimension("erg/(cm² s sr)", density=1, speed=3),
    r"T_gas|T_rad": _Dimension("K", temperature=1),
    r".*_edd(ington)?(_.*)?": None,
    r"mdot(_out)?": _Dimension("g/s", length=2, density=1, speed=1),
    r"luminosity.*|energy_flux.*": _Dimension("erg/s", length=2, density=1, speed=3),
    r"angular_momentum_flux.*": _Dimension("erg", length=3, density=1, speed=2),
    r"omega": _Dimension("1/s", length=-1, speed=1),
    r"volume": _Dimension("cm³", length=3),
    r"magnetic_flux": _Dimension("G cm²", length=2, density=0.5, speed=1, factor=_GAUSS),
    r"(.*_)?mass(_.*)?": _Dimension("g", length=3, density=1),
    r"(.*_)?energy(_.*)?": _Dimension("erg", length=3, density=1, speed=2),
    r"(.*_)?momentum\d(_.*)?": _Dimension("g cm/s", length=3, density=1, speed=1),
}


def _dimension(name: str) -> _Dimension | None:
    matches = (unit for pattern, unit in _DIMENSIONS.items() if re.fullmatch(pattern, name))
    return next(matches, None)


@dataclass(frozen=True)
class Units:
    """One code unit of length (cm), of density (g/cm³) and of temperature (K)."""

    length: float
    density: float
    temperature: float

    def scale(self, name: str) -> float:
        """The factor that takes a variable, a history column or "length" from code units to cgs."""
        unit = _dimension(name)
        if unit is None:
            return 1.0
        return float(
            unit.factor
            * self.length**unit.length
            * self.density**unit.density
            * LIGHT_SPEED**unit.speed
            * self.temperature**unit.temperature
        )

    @staticmethod
    def symbol(name: str) -> str:
        """The cgs unit that `scale` gives; empty for a quantity that it leaves as it is."""
        unit = _dimension(name)
        return "" if unit is None else unit.symbol


def units_of(configuration: dict[str, Any], source: object) -> Units:
    """The units of a resolved configuration, which was read from `source`."""
    given = configuration.get("units")
    if given is None:
        raise ValueError(f"{source} cannot be had in cgs: its run has no `units`")
    return Units(
        length=given.get("length_cgs") or given["mass_msun"] * GM_SUN / LIGHT_SPEED**2,
        density=given["density_cgs"],
        temperature=given["mu"] * PROTON_MASS * LIGHT_SPEED**2 / BOLTZMANN,
    )
