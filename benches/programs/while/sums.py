"""The twin of sums.while."""

import sys


def main(n: int) -> None:
    total = j = k = 0
    i = 1
    while i <= n:
        j = 1
        while j <= n:
            k = 1
            while k <= n:
                total = total + i * j - k
                k = k + 1
            j = j + 1
        i = i + 1
    print(f"i={i},j={j},k={k},n={n},sum={total}")


main(int(sys.argv[1].removeprefix("n=")))
