"""A probabilistic model checker with guaranteed bounds.

`load` reads a model, `Model.check` gives a result, and `sweep` gives many.
"""

from ._display import Drawing, Trace
from ._equiv import Equivalence, equiv
from ._errors import Error, LimitError, ModelError, UnsupportedError
from ._explicit import Explicit
from ._model import Model, load, loads, sweep
from ._native import VERSION
from ._results import Records, Result
from ._simulator import Simulator, Step
from ._study import study

__version__ = VERSION
__all__ = [
    "Drawing",
    "Equivalence",
    "Error",
    "Explicit",
    "LimitError",
    "Model",
    "ModelError",
    "Records",
    "Result",
    "Simulator",
    "Step",
    "Trace",
    "UnsupportedError",
    "equiv",
    "load",
    "loads",
    "study",
    "sweep",
]
