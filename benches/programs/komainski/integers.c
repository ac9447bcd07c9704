/* integers.ski, line for line. */
#include <stdio.h>

/* Komainski's division rounds down. */
static inline long divide(long a, long b) {
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

int main(void) {
    long longest = 0;
    long best = 0;
    long start = 1;
    while (start < 2000000) {
        long n = start;
        long steps = 0;
        while (n > 1) {
            long half = divide(n, 2);
            if (half * 2 == n) {
                n = half;
            } else {
                n = 3 * n + 1;
            }
            steps = steps + 1;
        }
        if (steps > longest) {
            longest = steps;
            best = start;
        }
        start = start + 1;
    }
    printf("Int %ld\n", best);
    printf("Int %ld\n", longest);
    return 0;
}
