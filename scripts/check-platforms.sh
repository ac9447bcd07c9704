#!/usr/bin/env bash
# Checks tlc for other systems, on x86-64 Debian 12, and installs what that needs.
#
#     scripts/check-platforms.sh [--quick] [arm] [windows] [msvc] [mac-arm] [mac-intel]
#
# With no part named it does them all. `--quick` runs only a sample of the tests under qemu and Wine,
# and does not link tlc for macOS. docs/platforms.md says what each part shows.
set -euo pipefail
cd "$(dirname "$0")/.."

# A test is run if its name holds one of these. The sample calls each command and each system file.
sample=(examples edge_cases two_threads every_command_takes a_suite_passes a_seed_repeats
    console:: files:: judge::a_ system::)
is_quick=false
[[ ${1:-} == --quick ]] && is_quick=true && shift
(($#)) || set -- arm windows msvc mac-arm mac-intel

cross() { scripts/cross-tools.sh "$target" "$@"; }
built() { echo "$PWD/target/cross/$target/cross/$1"; }

# Arguments go to `cargo test`.
run_tests() {
    # The tests of the judge would build this themselves, with a compiler that runs on the target.
    local student=$PWD/target/cross/student-$target.exe
    # shellcheck disable=SC2016 # The inner shell expands it.
    cross sh -c '"$RUSTC" "$@"' rustc --edition 2024 --target "$target" -Copt-level=1 -Cstrip=symbols \
        -Clinker="$linker" tests/judge/students/main.rs -o "$student"
    TLC_TEST_STUDENT=$drive$student EXECUTABLES=${EXECUTABLES:-2000} \
        cross cargo test --profile cross --workspace --tests --no-fail-fast "$@"
}

lint() {
    cross cargo clippy --profile cross --workspace --all-targets -- -D warnings
    cross cargo clippy --profile cross -p tlc-runtime --features library -- -D warnings
    cross cargo clippy --profile cross -p tlc-runtime --features executable -- -D warnings
}

# The folder of the templates that were last built for the target.
runtime() {
    local newest='' file
    for file in "$(built build)"/tlc-*/out/runtimes.rs; do
        [[ $file -nt $newest ]] && newest=$file
    done
    dirname "$newest"
}

check_arm() {
    target=aarch64-unknown-linux-gnu linker=aarch64-linux-gnu-gcc drive=''
    # qemu runs unoptimised code too slowly.
    local faster=(--config=profile.cross.package.tlc.{opt-level=1,debug-assertions=false,incremental=false})
    local tests=("${sample[@]}")
    $is_quick || tests+=(the_python_dialect small_inputs generated_nests_run signals:: output:: input::)
    # That test takes the time that qemu spends on starting for the time that a program has run.
    run_tests "${faster[@]}" -- "${tests[@]}" --skip a_signal_leaves_the_picture
}

check_windows() {
    target=x86_64-pc-windows-gnu linker=x86_64-w64-mingw32-gcc drive=Z:
    if $is_quick; then
        run_tests -- "${sample[@]}"
    else
        # These start tens of thousands of processes, which Wine does slowly.
        run_tests -- --skip fairness:: --skip slips::
        run_tests -- a_seed_repeats
    fi
    cross scripts/check_com_port.py wine "$(built tlc.exe)" run
}

check_msvc() {
    target=x86_64-pc-windows-msvc
    lint
    cargo build --bins
    local source program=target/cross/msvc.exe
    for source in examples/*.txt; do
        target/debug/tlc "$source" --target "$target" --template "$(runtime)/haskell_cores" -o "$program"
        cross wine "$program" < <(cat "${source%.txt}.in" 2>/dev/null) | cmp - "${source%.txt}.out"
    done
}

check_mac() {
    target=$1-apple-darwin
    lint
    # It cannot be run, so it need not be fast.
    $is_quick || cross cargo build --profile cross --bins \
        --config=profile.cross.package.{cranelift-codegen,regalloc2}.opt-level=0
    cargo build --bins
    local tools=target/cross/python
    python3 -m venv "$tools"
    "$tools/bin/pip" install --quiet --requirement scripts/requirements.txt
    cross "$tools/bin/python" scripts/check_macho.py target/debug/tlc "$target" "$(runtime)"
}

for part in "$@"; do
    case $part in
    arm | windows | msvc) "check_$part" ;;
    mac-arm) check_mac aarch64 ;;
    mac-intel) check_mac x86_64 ;;
    *) echo "error: there is no part called $part" >&2 && exit 2 ;;
    esac
    echo "$part: ok after $SECONDS s"
done
