"""The twin of fibonacci.while."""

import sys


def main(n: int) -> None:
    a = t = 0
    b = 1
    while 1 <= n:
        t = a + b
        a = b
        b = t
        n = n - 1
    print(f"a={a},b={b},n={n},t={t}")


sys.set_int_max_str_digits(0)
main(int(sys.argv[1].removeprefix("n=")))
