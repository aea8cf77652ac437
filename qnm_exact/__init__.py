"""Black-hole quasinormal modes by the matrix method, in exact arithmetic.

The names in `__all__` are public and will keep working. Everything else is private.
"""

from qnm_exact import paper, plot
from qnm_exact.collocation.grid import Grid
from qnm_exact.collocation.problem import Problem, omega
from qnm_exact.collocation.system import discretize
from qnm_exact.errors import ConvergenceError, InputError, QNMError
from qnm_exact.spacetimes import catalog
from qnm_exact.spacetimes.horowitz_hubeny import horowitz_hubeny
from qnm_exact.spacetimes.kerr import kerr_mode
from qnm_exact.spacetimes.leaver import leaver
from qnm_exact.spacetimes.metrics import from_metric, from_potential
from qnm_exact.spectra.exact import exact_modes
from qnm_exact.spectra.mode import Mode
from qnm_exact.spectra.proof import prove
from qnm_exact.spectra.solve import mode_near, spectrum
from qnm_exact.spectra.storage import load
from qnm_exact.spectra.sweep import sweep
from qnm_exact.version import __version__

__all__ = [
    "ConvergenceError",
    "Grid",
    "InputError",
    "Mode",
    "Problem",
    "QNMError",
    "__version__",
    "catalog",
    "discretize",
    "exact_modes",
    "from_metric",
    "from_potential",
    "horowitz_hubeny",
    "kerr_mode",
    "leaver",
    "load",
    "mode_near",
    "omega",
    "paper",
    "plot",
    "prove",
    "spectrum",
    "sweep",
]
