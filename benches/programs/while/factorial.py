"""The twin of factorial.while."""

import sys


def main(n: int) -> None:
    f = i = 1
    while i <= n:
        f = f * i
        i = i + 1
    print(f"f={f},i={i},n={n}")


sys.set_int_max_str_digits(0)
main(int(sys.argv[1].removeprefix("n=")))
