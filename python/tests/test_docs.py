"""Runs the examples in README.md and docs/*.md. Alone: `scripts/test -k docs`, or `-k batches.md`.

The blocks of a page run in order, in an empty folder that holds a copy of examples/. The word after the
opening fence decides what happens:

python    Runs, and shares its names with the later blocks of the page.
rust      Runs as a doctest, with `latfit` and `latfit_io` at hand, in the root of the project.
sh        Runs in bash if it calls latfit, and every command must succeed. `cargo run --release --` and
          `target/release/latfit` stand for `latfit`. Lines that install, test or benchmark are passed over:
          those that begin with cargo, pip, python, git, cd, scripts/, bench/ or .ci/.
console   As sh, for the lines after `$ `. Every other line must be part of what the commands print, whatever
          its numbers and spacing. Lines may be left out, and `...` stands for any text.
any other Is only shown. So is a block straight after a line such as `<!-- not run: needs a cluster -->`.
"""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import latfit

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^(<!-- not run.*?-->\n+)?```(\w*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PROMPTED = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)
FROM_SOURCE = re.compile(r"cargo run( --?[a-z]+)* --(?= )|(\./)?target/release/latfit")
SETUP = re.compile(
    r"^[ \t]*(cargo|pip|python3?|git|cd|(\./)?(scripts|bench|\.ci)/\S+)([ \t].*)?$", re.MULTILINE
)
NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, code) for skipped, language, code in found if not skipped]


def wording(text):
    return " ".join(NUMBER.sub("#", text).split())


def run_in_shell(commands, shown=""):
    script = SETUP.sub("", FROM_SOURCE.sub("latfit", commands))
    if "latfit " not in script:
        return
    call = ["bash", "-eo", "pipefail", "-c", script]
    run = subprocess.run(call, input="", stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    assert run.returncode == 0, f"{script}\n{run.stdout}"
    for part in re.split(r"\n|\.\.\.|…", shown):
        assert wording(part) in wording(run.stdout), f"{script}\ndoes not print {part!r}, but\n{run.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_shell_and_python_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language in ("sh", "bash"):
            run_in_shell(code)
        elif language == "console":
            run_in_shell("\n".join(PROMPTED.findall(code)), shown=PROMPTED.sub("", code))


def test_rust_examples(tmp_path):
    examples = [code for page in PAGES for language, code in blocks(page) if language == "rust"]
    (tmp_path / "examples.md").write_text(
        "".join(f"```rust\n{code}```\n" for code in examples), encoding="utf-8"
    )
    # This is the build that the Rust tests have made already.
    build = ["cargo", "test", "--locked", "--workspace", "--no-run", "--message-format=json"]
    call = ["rustdoc", "--test", "--edition=2024", tmp_path / "examples.md"]
    for line in subprocess.run(build, cwd=ROOT, capture_output=True, check=True).stdout.splitlines():
        message = json.loads(line)
        name, files = message.get("target", {}).get("name"), message.get("filenames", [""])
        if name in ("latfit", "latfit_io") and files[0].endswith(".rlib"):
            call += ["--extern", f"{name}={files[0]}", "-L", Path(files[0]).parent]
    run = subprocess.run(call, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0 and f"{len(examples)} passed" in run.stdout, run.stdout + run.stderr


def test_the_docstring_example():
    assert doctest.testmod(latfit) == (0, 3)
