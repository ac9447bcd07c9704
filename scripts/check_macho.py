#!/usr/bin/env python3
"""Check executables for macOS without a Mac: their layout, their signature, and what they print.

A tlc for this machine joins each example to the templates of a tlc that was cross-built for macOS.
Each is also linked by lld, as Apple's `cc` would link it. Unicorn then runs both, with stand-ins
for libSystem, and they must print what the interpreter prints.
"""
import argparse
import hashlib
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import lief
import unicorn
from unicorn import arm64_const as arm
from unicorn import x86_const as x86

PROJECT = Path(__file__).resolve().parent.parent
LLD = "/usr/lib/llvm-22/bin/lld"
PAGE = 1 << 14
# The loader puts an executable anywhere, so this one does not put it where it was linked for.
SLIDE = 0x1234 * PAGE
STAND_INS, STACK, HEAP = 0x7000_0000_0000, 0x7100_0000_0000, 0x7200_0000_0000
STACK_BYTES = 8 << 20
ERRNO = STACK


class Processor(NamedTuple):
    name: str
    kind: tuple[int, int]
    arguments: list[int]
    result: int
    stack: int
    return_instruction: bytes


PROCESSORS = {
    "aarch64-apple-darwin": Processor(
        "arm64",
        (unicorn.UC_ARCH_ARM64, unicorn.UC_MODE_ARM),
        [arm.UC_ARM64_REG_X0, arm.UC_ARM64_REG_X1, arm.UC_ARM64_REG_X2],
        arm.UC_ARM64_REG_X0,
        arm.UC_ARM64_REG_SP,
        bytes.fromhex("c0035fd6"),
    ),
    "x86_64-apple-darwin": Processor(
        "x86_64",
        (unicorn.UC_ARCH_X86, unicorn.UC_MODE_64),
        [x86.UC_X86_REG_RDI, x86.UC_X86_REG_RSI, x86.UC_X86_REG_RDX],
        x86.UC_X86_REG_RAX,
        x86.UC_X86_REG_RSP,
        bytes.fromhex("c3c3c3c3"),
    ),
}


class Trial(NamedTuple):
    source: Path
    template: str
    flags: list[str]
    arguments: list[str]
    input: bytes


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise SystemExit(f"error: {complaint}")


def has_valid_signature(file: bytes, binary: Any) -> bool:
    """Reads the signature as the kernel does, apart from the code that wrote it."""
    start, size = binary.code_signature.data_offset, binary.code_signature.data_size
    magic, length, count, slot, directory_at = struct.unpack_from(">5I", file, start)
    if (magic, length, count, slot, start + size, start % 16) != (0xFADE0CC0, size, 1, 0, len(file), 0):
        return False
    directory = file[start + directory_at :]
    magic, length, _, flags, hashes_at, _, special, pages, limit = struct.unpack_from(">9I", directory)
    if (magic, length, flags & 2, special, limit) != (0xFADE0C02, len(directory), 2, 0, start):
        return False
    text = binary.get_segment("__TEXT")
    if struct.unpack_from(">4B24x3Q", directory, 36) != (32, 2, 0, 12, text.file_offset, text.file_size, 1):
        return False
    hashes = [hashlib.sha256(file[at : min(at + 4096, limit)]).digest() for at in range(0, limit, 4096)]
    return bool(pages == len(hashes) and directory[hashes_at:] == b"".join(hashes))


def check_structure(path: Path, page: int) -> None:
    file = path.read_bytes()
    binary: Any = lief.parse(path)
    is_sound, fault = lief.MachO.check_layout(binary)
    require(is_sound, f"the layout is wrong: {fault}")
    require(binary.is_pie, "the executable is not position-independent")
    address = offset = 0
    for segment in binary.segments:
        require(segment.virtual_address == address, f"{segment.name} does not follow in memory")
        require(not segment.file_size or segment.file_offset == offset, f"{segment.name} does not follow in the file")
        require(address % page == offset % page == 0, f"{segment.name} does not start a page")
        require(segment.init_protection & 6 != 6, f"{segment.name} can be written and run")
        address, offset = address + segment.virtual_size, offset + segment.file_size
    require(offset == len(file), "the file does not end with its last segment")
    require(has_valid_signature(file, binary), "the signature is wrong")
    last = binary.code_signature.data_offset - 1
    damaged = file[:last] + bytes([file[last] ^ 1]) + file[last + 1 :]
    require(not has_valid_signature(damaged, binary), "the signature misses a changed byte")


class Mac:
    """A processor, a loader, and as much of libSystem as the runtime calls."""

    def __init__(self, processor: Processor, path: Path) -> None:
        self.processor, self.input, self.output = processor, b"", b""
        self.status: int | None = None
        self.free = HEAP
        self.imports: list[str] = []
        self.cpu: Any = unicorn.Uc(*processor.kind)
        if processor.name == "arm64":
            self.cpu.ctl_set_cpu_model(arm.UC_CPU_ARM64_MAX)
        self.cpu.mem_map(STACK, STACK_BYTES)
        self.cpu.mem_map(STAND_INS, PAGE)
        self.cpu.mem_write(STAND_INS, processor.return_instruction * (PAGE // 4))
        self.cpu.hook_add(unicorn.UC_HOOK_CODE, self.on_call, begin=STAND_INS, end=STAND_INS + PAGE)
        self.entry = self.load(lief.parse(path))

    def load(self, binary: Any) -> int:
        segments = [segment for segment in binary.segments if segment.init_protection]
        for segment in segments:
            size = -(-segment.virtual_size // 4096) * 4096
            self.cpu.mem_map(segment.virtual_address + SLIDE, size, segment.init_protection)
            self.cpu.mem_write(segment.virtual_address + SLIDE, bytes(segment.content))
        for rebase in binary.relocations:
            is_chained = isinstance(rebase, lief.MachO.RelocationFixup)
            linked = rebase.target if is_chained else int.from_bytes(self.get(rebase.address + SLIDE, 8), "little")
            self.cpu.mem_write(rebase.address + SLIDE, struct.pack("<Q", linked + SLIDE))
        for binding in binary.bindings:
            self.cpu.mem_write(binding.address + SLIDE, struct.pack("<Q", STAND_INS + 4 * len(self.imports)))
            self.imports.append(binding.symbol.name.removeprefix("_"))
        return int(binary.entrypoint + SLIDE)

    def run(self, arguments: list[str], given: bytes) -> tuple[bytes, int | None]:
        self.input = given
        words = [self.keep(word.encode() + b"\0") for word in ["program", *arguments]]
        self.cpu.reg_write(self.processor.arguments[0], len(words))
        self.cpu.reg_write(self.processor.arguments[1], self.keep(struct.pack(f"<{len(words)}Q8x", *words)))
        # On x86-64 a call has just pushed an address.
        self.cpu.reg_write(self.processor.stack, STACK + STACK_BYTES - (16 if self.processor.name == "arm64" else 8))
        self.cpu.emu_start(self.entry, 0, timeout=120 * unicorn.UC_SECOND_SCALE)
        return self.output, self.status

    def on_call(self, _cpu: object, address: int, _size: int, _data: object) -> None:
        name = self.imports[(address - STAND_INS) // 4]
        a, b, c = (self.cpu.reg_read(register) for register in self.processor.arguments)
        calls: dict[str, Callable[[], int]] = {
            "__error": lambda: ERRNO,
            "_exit": lambda: self.exit(a & 0xFF),
            "read": lambda: self.read(b, c),
            "write": lambda: self.write(a & 0xFFFF_FFFF, self.get(b, c)),
            "mmap": lambda: self.keep(bytes(b)),
            "clock_gettime": lambda: 0 * self.put(b, struct.pack("<2Q", *divmod(time.monotonic_ns(), 10**9))),
            "sysconf": lambda: 1,
            "strlen": lambda: next(n for n in range(PAGE) if self.get(a + n, 1) == b"\0"),
            "memset": lambda: self.put(a, bytes([b & 0xFF]) * c),
            "memset_pattern16": lambda: self.put(a, (self.get(b, 16) * (c // 16 + 1))[:c]),
            "memcmp": lambda: (self.get(a, c) > self.get(b, c)) - (self.get(a, c) < self.get(b, c)),
            **dict.fromkeys(["memcpy", "memmove"], lambda: self.put(a, self.get(b, c))),
            **dict.fromkeys(["bzero", "__bzero"], lambda: self.put(a, bytes(b))),
            **dict.fromkeys(["fcntl", "getenv", "isatty", "lseek", "munmap"], lambda: 0),
            **dict.fromkeys(["sigaction", "sigaddset", "pthread_sigmask"], lambda: 0),
        }
        require(name in calls, f"there is no stand-in for {name}")
        self.cpu.reg_write(self.processor.result, calls[name]() % 2**64)

    def get(self, address: int, count: int) -> bytes:
        return bytes(self.cpu.mem_read(address, count)) if count else b""

    def put(self, address: int, content: bytes) -> int:
        if content:
            self.cpu.mem_write(address, content)
        return address

    def keep(self, content: bytes) -> int:
        start, self.free = self.free, self.free - (-len(content) // PAGE) * PAGE
        self.cpu.mem_map(start, self.free - start, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        return self.put(start, content)

    def read(self, address: int, room: int) -> int:
        taken, self.input = self.input[:room], self.input[room:]
        self.put(address, taken)
        return len(taken)

    def write(self, stream: int, content: bytes) -> int:
        self.output += content if stream == 1 else b""
        return len(content)

    def exit(self, status: int) -> int:
        self.status = status
        self.cpu.emu_stop()
        return 0


def trials(folder: Path) -> Iterator[Trial]:
    def beside(source: Path, suffix: str) -> bytes:
        return source.with_suffix(suffix).read_bytes() if source.with_suffix(suffix).exists() else b""

    # Its code and its frame each take several pages.
    large = folder / "large.txt"
    steps = (f"let v{n} = v{n // 2} + {n}\nprint v{n}\n" for n in range(1, 6000))
    large.write_text("input v0\n" + "".join(steps))
    large.with_suffix(".in").write_text("0.5")
    for source in sorted(PROJECT.glob("examples/*.txt")):
        for dialect in ["haskell", "python"]:
            yield Trial(source, f"{dialect}_cores", ["--dialect", dialect], [], beside(source, ".in"))
    for dialect in ["haskell", "python"]:
        yield Trial(large, dialect, ["--dialect", dialect], [], beside(large, ".in"))
    for source in sorted([*PROJECT.glob("examples/while/*.while"), *PROJECT.glob("examples/while/*.stack")]):
        yield Trial(source, "machine", [], beside(source, ".args").decode().split(), b"")
    robot = folder / "robot.ski"
    robot.write_text("whileski #true doski { turnski leftski 90; printski(#sensorski); }")
    yield Trial(robot, "komainski", [], ["--seconds", "2"], b"")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tlc", type=Path, help="a tlc for this machine, with tli beside it")
    parser.add_argument("target", choices=PROCESSORS)
    parser.add_argument("runtime", type=Path, help="the OUT_DIR of the cross-built tlc")
    options = parser.parse_args()
    processor, count = PROCESSORS[options.target], 0
    with tempfile.TemporaryDirectory() as name:
        joined, linked, unlinked = (Path(name) / file for file in ["joined", "linked", "program.o"])
        for trial in trials(Path(name)):
            print(trial.source.name, *trial.flags, file=sys.stderr)
            tli = [options.tlc.with_name("tli"), *trial.flags, trial.source, *trial.arguments]
            expected = subprocess.run(tli, input=trial.input, capture_output=True)
            require(expected.stdout, "the interpreter prints nothing")
            tlc = [options.tlc, "-w", *trial.flags, trial.source, "--target", options.target]
            subprocess.run([*tlc, "--template", options.runtime / trial.template, "-o", joined], check=True)
            check_structure(joined, PAGE if processor.name == "arm64" else 4096)
            subprocess.run([*tlc, "-c", "-o", unlinked], check=True)
            system = ["-platform_version", "macos", "11", "11", "-syslibroot", os.environ["SDKROOT"], "-lSystem"]
            lld = [LLD, "-flavor", "darwin", "-arch", processor.name, "-dead_strip", "-fatal_warnings", *system]
            subprocess.run([*lld, "-o", linked, unlinked, *options.runtime.glob("library-*.o")], check=True)
            for path in [joined, linked]:
                got = Mac(processor, path).run(trial.arguments, trial.input)
                require(got == (expected.stdout, expected.returncode), f"{path.name}, it gives {got!r:.300}")
                count += 1
    print(f"{count} executables for {options.target} print what the interpreter prints")


if __name__ == "__main__":
    main()
