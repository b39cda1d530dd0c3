"""A count of a batch's finished sets on standard error, and its closing summary."""

import sys
import time
from contextlib import closing

from . import _native
from ._result import Result
from ._workers import Fits

_QUIET_AT_FIRST = 1.0
_BETWEEN_UPDATES = 0.2


def someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def with_progress(fits: Fits, total: int | None) -> Fits:
    """Passes the results on. The summary covers the count, and also ends a batch that is cut short."""
    summary, due = _native.Summary(), time.monotonic() + _QUIET_AT_FIRST
    try:
        with closing(fits):
            for result in fits:
                summary.add(result._native if isinstance(result, Result) else None)
                if time.monotonic() >= due:
                    due, (done, failed) = time.monotonic() + _BETWEEN_UPDATES, summary.counts()
                    # A stream counts as one in the total, and has many sets.
                    of_total = "" if total is None or done > total else f" of {total}"
                    print(
                        f"\r{done}{of_total} sets done, {failed} failed", end="", file=sys.stderr, flush=True
                    )
                yield result
    finally:
        if summary.counts()[0]:
            print(f"\r{summary.text()}", file=sys.stderr, flush=True)
