# Tests on real machines of each system, and keeps the programs and the wheel. It publishes nothing.
name: platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        # An old Linux, so that the programs run on every later one.
        machine: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.machine }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: cargo test --workspace --locked --no-fail-fast
      - name: Build and try the wheel
        if: ${{ !cancelled() }}
        run: pip install maturin && python scripts/check_wheel.py --keep kept --release
      - name: Ask macOS about the built-in linker's signature
        if: ${{ !cancelled() && runner.os == 'macOS' }}
        run: target/debug/tlc examples/pi.txt -o pi --linker builtin && codesign --verify --strict pi && ./pi
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: tlc-${{ matrix.machine }}
          path: |
            kept/*.whl
            target/release/tl[ci]
            target/release/tl[ci].exe
