/* What the C twins share: arithmetic that stops at an overflow, and the argument n=N. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECKED(name)                                       \
    static inline long name(long a, long b) {               \
        long result;                                        \
        if (__builtin_##name##_overflow(a, b, &result)) {   \
            abort();                                        \
        }                                                   \
        return result;                                      \
    }

CHECKED(add)
CHECKED(sub)
CHECKED(mul)

static inline long argument(int count, char **words) {
    long n;
    if (count != 2 || sscanf(words[1], "n=%ld", &n) != 1) {
        fputs("expected one argument, n=N\n", stderr);
        exit(2);
    }
    return n;
}
