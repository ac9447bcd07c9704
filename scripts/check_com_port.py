#!/usr/bin/env python3
"""Check `--port COM12` under Wine, with a pseudo-terminal as the port and this script as the mBot.

The arguments are a command that runs a Komainski file, such as `wine tlc.exe run`.
"""
import os
import select
import struct
import subprocess
import sys
import tempfile
import termios
from collections.abc import Iterator
from pathlib import Path

PROGRAM = "driveski 100; printski(#sensorski);"
VERSION, DISTANCE = bytes.fromhex("0100"), bytes.fromhex("010103")
FORWARD, STOP = bytes.fromhex("02059cff6400"), bytes.fromhex("020500000000")


def requests(port: int, program: "subprocess.Popen[bytes]") -> Iterator[tuple[int, bytes]]:
    """Each request's tag and the rest of it, until the program ends."""
    pending = b""
    while program.poll() is None:
        if select.select([port], [], [], 0.05)[0]:
            pending += os.read(port, 256)
        while len(frame := pending.partition(b"\xff\x55")[2]) > 1 and len(frame) > frame[0]:
            yield frame[1], frame[2 : frame[0] + 1]
            pending = frame[frame[0] + 1 :]


def answer(tag: int, request: bytes) -> bytes:
    values = {VERSION: b"\x04\x0906.01.009", DISTANCE: b"\x02" + struct.pack("<f", 12.5)}
    return b"\xff\x55" + (bytes([tag]) + values[request] if request in values else b"") + b"\r\n"


def main() -> None:
    near, far = os.openpty()
    link, seen = Path(os.environ["WINEPREFIX"]) / "dosdevices/com12", []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "robot.ski").write_text(PROGRAM)
        command = [*sys.argv[1:], "robot.ski", "--port", "COM12"]
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(far))
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as program:
            for tag, request in requests(near, program):
                seen.append(request)
                os.write(near, answer(tag, request))
            output = program.communicate()[0]
        link.unlink()
    got = (program.returncode, output, [it for it in seen if it != VERSION], termios.tcgetattr(far)[5])
    if got != (0, b"Decimal 12.5\n", [FORWARD, DISTANCE, STOP], termios.B115200):
        sys.exit(f"the status, output, requests and speed were {got}")
    print("COM12 works")


if __name__ == "__main__":
    main()
