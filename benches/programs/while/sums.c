#include "checked.h"

int main(int argc, char **argv) {
    long n = argument(argc, argv);
    long sum = 0, i, j = 0, k = 0;
    for (i = 1; i <= n; i = add(i, 1)) {
        for (j = 1; j <= n; j = add(j, 1)) {
            for (k = 1; k <= n; k = add(k, 1)) {
                sum = sub(add(sum, mul(i, j)), k);
            }
        }
    }
    printf("i=%ld,j=%ld,k=%ld,n=%ld,sum=%ld\n", i, j, k, n, sum);
}
