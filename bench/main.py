"""Prints latfit's success and speed on each kind of input, beside its peers. Run it through bench/run."""

import argparse
from collections.abc import Callable
from pathlib import Path

import chance
import digits
import limit
import lll
import pictures
import scale
import stills
import success


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help="planted, chance, lll, digits, scale, scenes, pictures, stills or limit; default: all but limit",
    )
    parser.add_argument("--seeds", type=int, default=20, help="sets of each kind (default 20)")
    parser.add_argument(
        "--measured",
        type=Path,
        metavar="FOLDER",
        help='also run each NAME.csv there that has a NAME.json with "bases" and "flags"',
    )
    parser.add_argument(
        "--runs",
        type=Path,
        metavar="FOLDER",
        help='for stills: also each NAME.csv of frame,x,y,z with a NAME.json of "cell", "centring", "bases"',
    )
    args = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "planted": lambda: success.planted(args.seeds),
        "chance": lambda: chance.report(args.seeds),
        "lll": lll.report,
        "digits": lambda: digits.report(args.seeds),
        "scale": scale.report,
        "scenes": lambda: pictures.success(args.seeds),
        "pictures": pictures.speed,
        "stills": lambda: stills.report(args.runs),
        "limit": lambda: limit.plot(args.seeds, Path("docs/images/limit.png")),
    }
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part called {min(unknown)}")
    for name in args.parts or [name for name in parts if name != "limit"]:
        parts[name]()
        print()
    if args.measured:
        success.measured(args.measured)


if __name__ == "__main__":
    main()
