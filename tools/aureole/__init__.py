"""Reads Aureole's snapshots, histories, profiles, spectra and images. `aureole.plot` draws them."""

from ._history import History, load_history
from ._image import Image, LightCurve, image_paths, load_image, load_light_curve
from ._profile import Profile, load_profile, load_spectrum, profile_paths
from ._snapshot import Snapshot, load_snapshot, snapshot_paths
from ._spectrum import Spectrum
from ._units import Units

__all__ = [
    "History",
    "Image",
    "LightCurve",
    "Profile",
    "Snapshot",
    "Spectrum",
    "Units",
    "image_paths",
    "load_history",
    "load_image",
    "load_light_curve",
    "load_profile",
    "load_snapshot",
    "load_spectrum",
    "profile_paths",
    "snapshot_paths",
]
__version__ = "1.1.0"
