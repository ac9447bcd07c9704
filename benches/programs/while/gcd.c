#include "checked.h"

int main(int argc, char **argv) {
    long n = argument(argc, argv);
    long sum = 0, i, j = 0, a = 0, b = 0;
    for (i = 1; i <= n; i = add(i, 1)) {
        for (j = 1; j <= n; j = add(j, 1)) {
            a = i;
            b = j;
            while (a != b) {
                if (a <= b) {
                    b = sub(b, a);
                } else {
                    a = sub(a, b);
                }
            }
            sum = add(sum, a);
        }
    }
    printf("a=%ld,b=%ld,i=%ld,j=%ld,n=%ld,sum=%ld\n", a, b, i, j, n, sum);
}
