"""The twin of primes.while."""

import sys


def main(n: int) -> None:
    count = d = r = 0
    prime = False
    p = 2
    while p <= n:
        prime = True
        d = 2
        while prime and d * d <= p:
            r = p
            while d <= r:
                r = r - d
            if r == 0:
                prime = False
            else:
                d = d + 1
        if prime:
            count = count + 1
        p = p + 1
    print(f"count={count},d={d},n={n},p={p},prime={prime},r={r}")


main(int(sys.argv[1].removeprefix("n=")))
