"""The twin of gcd.while."""

import sys


def main(n: int) -> None:
    total = a = b = j = 0
    i = 1
    while i <= n:
        j = 1
        while j <= n:
            a = i
            b = j
            while a != b:
                if a <= b:
                    b = b - a
                else:
                    a = a - b
            total = total + a
            j = j + 1
        i = i + 1
    print(f"a={a},b={b},i={i},j={j},n={n},sum={total}")


main(int(sys.argv[1].removeprefix("n=")))
