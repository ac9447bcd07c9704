#!/usr/bin/env python3
"""Build the wheel, install it in a new virtual environment, and use it with no other tool in reach.

It needs `maturin` in this Python. Arguments go to `maturin build`, such as `--release`.
"""
import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
EXPECTED = b"1.0\n2.0\ndone 3.0\n"


def build(folder: Path, arguments: list[str]) -> Path:
    subprocess.run([sys.executable, "-m", "maturin", "build", "--out", folder, *arguments], cwd=PROJECT, check=True)
    (wheel,) = folder.glob("*.whl")
    return wheel


def check(wheel: Path, folder: Path) -> None:
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    subprocess.run([programs / "python", "-m", "pip", "install", "--quiet", "--no-index", wheel], check=True)
    shutil.copy(PROJECT / "examples/count.txt", folder)

    def output_of(*command: str | Path) -> bytes:
        alone = {**os.environ, "PATH": str(programs)}
        return subprocess.run(command, cwd=folder, env=alone, input=b"1 3", stdout=subprocess.PIPE, check=True).stdout

    output_of(programs / "tlc", "count.txt", "--linker", "builtin")
    commands: list[list[str | Path]] = [
        [programs / "tlc", "run", "count.txt"],
        [programs / "tli", "count.txt"],
        [folder / "count"],
    ]
    for command in commands:
        if (output := output_of(*command)) != EXPECTED:
            sys.exit(f"{command} printed {output!r}, and not {EXPECTED!r}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to put the wheel if it works")
    options, arguments = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as name:
        wheel = build(Path(name), arguments)
        check(wheel, Path(name))
        if options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
            shutil.copy(wheel, options.keep)
    print(f"{wheel.name} works")


if __name__ == "__main__":
    main()
