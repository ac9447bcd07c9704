#include "checked.h"

int main(int argc, char **argv) {
    long n = argument(argc, argv);
    long count = 0, p, d = 0, r = 0;
    bool prime = false;
    for (p = 2; p <= n; p = add(p, 1)) {
        prime = true;
        d = 2;
        while (prime && mul(d, d) <= p) {
            r = p;
            while (d <= r) {
                r = sub(r, d);
            }
            if (r == 0) {
                prime = false;
            } else {
                d = add(d, 1);
            }
        }
        if (prime) {
            count = add(count, 1);
        }
    }
    printf("count=%ld,d=%ld,n=%ld,p=%ld,prime=%s,r=%ld\n", count, d, n, p,
           prime ? "True" : "False", r);
}
