#!/usr/bin/env bash
# Installs the last commit both ways, from Git and from packaged crates. With the sources deleted,
# each installed tlc must build a program in another folder, and that and tli must run it.
# Arguments go to `cargo install`: `--debug` is quicker.
set -euo pipefail

repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
checkout=tlc-check-install-$$

# Cargo keeps copies of a Git source, named after its folder.
delete_checkout() {
    rm -rf "${scratch:?}/$checkout" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"$checkout"-*
}

trap 'delete_checkout; rm -rf "$scratch"' EXIT
cd "$scratch"

# Both routes share one build of the dependencies. Set this yourself to keep it for next time.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}

check() {
    local route=$1 expected='half 2.5'
    mkdir "work-$route"
    (
        cd "work-$route"
        printf 'input n\nprint "half", n / 2\n' >half.txt
        PATH='' "../$route/bin/tlc" half.txt -o builtin
        "../$route/bin/tlc" half.txt -o driver --linker cc
        for output in "$(./builtin <<<5)" "$(./driver <<<5)" "$("../$route/bin/tli" half.txt <<<5)"; do
            if [[ $output != "$expected" ]]; then
                echo "installed from $route: expected '$expected', got '$output'" >&2
                exit 1
            fi
        done
    )
    echo "installed from $route: ok"
}

git init --quiet "$checkout"
git -C "$repository" archive HEAD | tar -x -C "$checkout"
git -C "$checkout" add --all --force
git -C "$checkout" -c user.name=check -c user.email=check@localhost commit --quiet -m check

cargo install --locked --git "file://$scratch/$checkout" --root git "$@" tlc
(cd "$checkout" && cargo package --workspace --locked --no-verify --target-dir "$scratch/packaged")
delete_checkout
check git

# The unpacked runtime stands in for the registry's copy. That changes its entry in the lock file;
# every other version stays locked.
mkdir crates
for crate in packaged/package/*.crate; do
    tar -xmf "$crate" -C crates
done
runtime=$(echo "$scratch"/crates/tlc-runtime-*)
patch="patch.crates-io.tlc-runtime.path='$runtime'"
(cd crates/tlc-[0-9]* && cargo --config "$patch" update --workspace)
cargo --config "$patch" install --locked --path crates/tlc-[0-9]* --root packages "$@"
rm -rf crates packaged
check packages
