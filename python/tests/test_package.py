"""What importing the package loads and offers."""

import subprocess
import sys

import latfit


def test_the_command_starts_without_numpy():
    script = "import sys, latfit.__main__; print('numpy' in sys.modules); from latfit import *; print(Result)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.splitlines() == ["False", "<class 'latfit.Result'>"]


def test_the_public_names_are_listed_and_no_others_are_made_up():
    assert {"fit", "fit_many", "Result"} <= set(latfit.__all__) <= set(dir(latfit))
    assert not hasattr(latfit, "fits")
