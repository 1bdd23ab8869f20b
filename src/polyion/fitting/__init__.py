"""From measurements to parameters."""

from polyion.fitting.data import Titration
from polyion.fitting.fits import fit
from polyion.fitting.reading import read_titration
from polyion.fitting.result import Fit

__all__ = ["Fit", "Titration", "fit", "read_titration"]
