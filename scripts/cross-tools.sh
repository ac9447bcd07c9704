#!/usr/bin/env bash
# Runs a command with a toolchain for another system, on x86-64 Debian 12, and installs what it lacks:
#
#     scripts/cross-tools.sh x86_64-pc-windows-gnu cargo test --test languages
#
# Cargo then builds for that target, in target/cross. ARM Linux programs run under qemu, and Windows
# programs under Wine. The toolchain is Debian's, whose standard library is built here from source.
set -euo pipefail

target=${1:?name a target and a command}
shift
cache=${XDG_CACHE_HOME:-$HOME/.cache}/tlc-cross
project=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$cache/bin" "$project/target/cross"

install_packages() {
    local missing=() package as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>&1) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --option DPkg::Lock::Timeout=300 --yes --no-install-recommends "${missing[@]}"
}

# Sets one of Cargo's options for the target.
configure() {
    local name=CARGO_TARGET_${target//-/_}_$1
    export "${name^^}=$2"
}

use_debians_rust() {
    export SYSROOT RUSTC=$cache/bin/rustc CARGO_BUILD_TARGET=$target
    export CARGO_TARGET_DIR=$project/target/cross CARGO_PROFILE_DEV_DEBUG=false INSTA_WORKSPACE_ROOT=$project
    SYSROOT=$cache/sysroot-$(/usr/bin/rustc --version | cut -d' ' -f2)
    if [[ ! -d $SYSROOT ]]; then
        # shellcheck disable=SC2016 # The script expands them.
        printf '#!/bin/sh\nexec /usr/bin/rustc --sysroot "$SYSROOT" "$@"\n' >"$RUSTC"
        chmod +x "$RUSTC"
        ln -sf /usr/bin/{cargo,cargo-clippy,clippy-driver,rustdoc} "$cache/bin"
        mkdir -p "$SYSROOT/lib/rustlib"
        ln -s /usr/lib/rustlib/x86_64-unknown-linux-gnu "$SYSROOT/lib/rustlib"
    fi
    # Cargo would look for `cargo-clippy` in its own folder first, unless that is on the path.
    PATH=$cache/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
}

# Once, and much as rustup's is built, so that every later Cargo finds it, the one in build.rs too.
build_standard_library() {
    local home=$SYSROOT/lib/rustlib/$target work=$cache/work-$target
    [[ -d $home ]] && return
    mkdir -p "$work"
    printf "[package]\nname = 'empty'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n" >"$work/Cargo.toml"
    touch "$work/lib.rs"
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes CARGO_TARGET_DIR=$work \
        CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
        cargo build --quiet --release -Zbuild-std=std,panic_abort,test --manifest-path "$work/Cargo.toml"
    mkdir -p "$work/home/lib"
    mv "$work/$target"/release/deps/*.{rlib,rmeta} "$work/home/lib"
    mv "$work/home" "$home"
    rm -r "$work"
}

prepare_wine() {
    export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8
    configure runner wine
    # Rust's library needs a function that Wine 8 lacks.
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [[ -f $library ]] && return
    wineboot --init
    x86_64-w64-mingw32-gcc -shared -xc - -ladvapi32 -o "$library" <<'END'
char SystemFunction036(void *, unsigned);
int ProcessPrng(void *bytes, long long count) { return SystemFunction036(bytes, count); }
END
}

# Zig's package has a list of what libSystem exports, which is all that a linker needs of it.
prepare_apple_sdk() {
    export SDKROOT=$cache/sdk
    local folder=$SDKROOT/usr/lib name
    [[ -e $folder/libm.tbd ]] && return
    python3 -m pip install --quiet --upgrade --target "$cache/zig" ziglang==0.17.1
    mkdir -p "$folder"
    sed 's/arm64e\.x1-/arm64-/g' "$cache/zig/ziglang/lib/libc/darwin/libSystem.tbd" >"$folder/libSystem.tbd"
    rm -r "$cache/zig"
    for name in c iconv m; do ln -sf libSystem.tbd "$folder/lib$name.tbd"; done
}

# A test finds ARM's C compiler as `cc`, as it would on a real machine. Cargo must not.
prepare_arm_runner() {
    mkdir -p "$cache/arm"
    ln -sf /usr/bin/aarch64-linux-gnu-gcc "$cache/arm/cc"
    # shellcheck disable=SC2016 # The script expands them.
    printf '#!/bin/sh\nPATH=${0%%/*}:$PATH exec "$@"\n' >"$cache/arm/runner"
    chmod +x "$cache/arm/runner"
    configure runner "$cache/arm/runner"
}

# tlc starts the programs that it builds, so the kernel itself must hand them to qemu.
# Since Linux 6.7 that can be arranged for one command, leaving the machine as it is.
run_with_qemu() {
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
    [[ -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]] && exec "$@"
    local rule=':aarch64:M:18:\xb7\x00::/usr/bin/qemu-aarch64:PO'
    # shellcheck disable=SC2016 # The inner shell expands them.
    exec unshare --map-root-user --mount sh -ec '
        mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
        printf %s "$0" >/proc/sys/fs/binfmt_misc/register
        exec "$@"' "$rule" "$@"
}

packages=(rustc-web cargo-web rust-web-src rust-web-clippy)
case $target in
aarch64-unknown-linux-gnu) packages+=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user) ;;
x86_64-pc-windows-gnu) packages+=(gcc-mingw-w64-x86-64-win32 wine wine64) ;;
x86_64-pc-windows-msvc) packages+=(gcc-mingw-w64-x86-64-win32 wine wine64 lld-22) ;;
aarch64-apple-darwin | x86_64-apple-darwin) packages+=(clang-22 lld-22 llvm-22) ;;
*) echo "error: there is no toolchain for $target" >&2 && exit 2 ;;
esac
# Another run of this script may be installing too.
{
    flock 9
    install_packages "${packages[@]}"
    use_debians_rust
} 9>"$cache/lock"
build_standard_library

case $target in
aarch64-unknown-linux-gnu)
    configure linker aarch64-linux-gnu-gcc
    prepare_arm_runner
    run_with_qemu "$@"
    ;;
x86_64-pc-windows-gnu)
    prepare_wine
    ;;
x86_64-pc-windows-msvc)
    # Only the templates link, since they need none of Microsoft's libraries.
    configure linker /usr/lib/llvm-22/bin/lld-link
    prepare_wine
    ;;
*-apple-darwin)
    # Through Clang, which is what `cc` is on a Mac.
    # shellcheck disable=SC2016 # The script expands it.
    printf '#!/bin/sh\nexec clang-22 --target=%s -fuse-ld=lld "$@"\n' "$target" >"$cache/bin/$target-clang"
    chmod +x "$cache/bin/$target-clang"
    configure linker "$cache/bin/$target-clang"
    ln -sf /usr/lib/llvm-22/bin/llvm-objcopy "$cache/bin/rust-objcopy"
    prepare_apple_sdk
    ;;
esac
# Wine 8 now and then fails to start a process whose heap was put at random where Windows has a fixed page.
[[ $target == *-windows-* ]] && exec setarch --addr-no-randomize "$@"
exec "$@"
