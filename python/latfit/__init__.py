"""Finds the lattice hidden in noisy points, and says whether it could be chance.

>>> import latfit
>>> result = latfit.find([12, 18, 30, 42, 72, 96], origin=0)
>>> result.best.basis
array([[6.]])

A basis holds one vector per row: a point is near ``origin + indices @ basis``.
"""

from typing import TYPE_CHECKING

from . import _native

__version__: str = _native.VERSION

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    # The names load at their first use. The command uses none, and NumPy takes longer to load than most fits.

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            from . import _api

            globals().update({public: getattr(_api, public) for public in ["__all__", *_api.__all__]})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
