"""The ``latfit`` command: the same code as the Rust binary."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would wait until the command returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run(["latfit", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
