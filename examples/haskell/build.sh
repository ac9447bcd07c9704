#!/bin/sh
# Builds a command that tlc can test, from a Haskell file with testParser and testAssembler.
# The file may have any module name or none, and a main or none. It may import modules beside it.
set -eu

if [ $# -ne 2 ]; then
    echo "usage: $0 SOLUTION.hs EXECUTABLE" >&2
    exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The solution becomes the middle of a new main module, which so sees all that it sees.
tr -d '\r' <"$1" >"$work/plain"
sed "1s/^$(printf '\357\273\277')//" "$work/plain" >"$work/solution"
{
    sed -n '/^{-# *LANGUAGE.*#-}/p' "$work/solution"
    echo 'module Main (adaptedMain) where'
    echo 'import qualified Adapter'
    echo '{-# LINE 1 "solution" #-}'
    awk '/^module / { header = 1 }
         header { if (/(^|[ )])where( |$)/) header = 0; print ""; next }
         { print }' "$work/solution"
    cat <<'HASKELL'

adaptedMain :: IO ()
adaptedMain = Adapter.run testParser (testAssembler . Prelude.map own)
  where
    own instruction = case instruction of
      Adapter.Push n -> Push (fromInteger n)
      Adapter.Fetch name -> Fetch name
      Adapter.Store name -> Store name
      Adapter.Branch yes no -> Branch (Prelude.map own yes) (Prelude.map own no)
      Adapter.Loop test body -> Loop (Prelude.map own test) (Prelude.map own body)
HASKELL
    for plain in Add Mult Sub Tru Fals Equ Le And Neg Noop; do
        echo "      Adapter.$plain -> $plain"
    done
    # A main with no signature takes its type from being used.
    if grep -q '^main *=' "$work/solution"; then
        echo 'unusedMain = main >> adaptedMain'
    fi
} >"$work/Main.hs"

ghc -v0 -w -main-is adaptedMain -outputdir "$work" -i"$here" -i"$(dirname "$1")" -o "$2" "$work/Main.hs"
