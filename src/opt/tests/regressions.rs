//! Programs that were once compiled wrongly, in shapes that the generator seldom writes.

use super::differential::check;

#[test]
fn a_value_from_an_inner_loop_that_lanes_leave_out_is_never_stale() {
    let text = "input n\nlet i = 0\nlet x = 1\nlet s = 0\n\
                top: let t = i / 10\nlet u = t - 3\nlet u = u * u\nif u > 0.02 goto skip\n\
                let j = 0\ninner: let x = j + i\nprint j\nlet j = j + 1\nif j < t goto inner\n\
                skip: let y = x / 1000\nlet y = y + t\nlet s = s + y\n\
                let i = i + 1\nif i < n goto top\nprint s\n";
    check(text, "200");
}

#[test]
fn a_closed_form_in_lanes_reads_no_value_of_an_earlier_round() {
    let text = "input n\ninput x\nlet i = 0\nlet s = 0\n\
                top: if i > 30 goto skip\nlet k = 1\n\
                first: let x = k + 3\nlet k = k * 3\nif k < i goto first\n\
                skip: let j = 0\n\
                second: let j = j + 1\nif j >= i goto out\nif j > x goto second\n\
                out: let s = s + j\nlet i = i + 1\nif i < n goto top\nprint s\n";
    check(text, "100 5");
}

#[test]
fn a_stride_too_small_for_a_reciprocal_is_exact_only_so_far() {
    let text = "input x\ninput step\ninput n\nlet i = 0\nlet s = 0\n\
                top: let y = x * 1e30\nlet y = y * 1e6\nlet y = y * y\nlet s = s + y\n\
                let x = x + step\nlet i = i + 1\nif i < n goto top\nprint x, s\n";
    for input in ["1e-37 1e-39 3000", "1e-307 1e-309 3000", "1e-39 -1.1e-40 3000"] {
        check(text, input);
    }
}

#[test]
fn lanes_that_leave_for_an_outer_round_let_the_outer_lanes_begin_it() {
    let text = "input last\ninput most\nlet n = 0\n\
                next: let n = n + 1\nlet t = n / 7\nlet t = t - 3\nlet t = t * t\n\
                if t < 1 goto next\nif t < 2 goto next\nprint n\nif n > last goto end\nlet d = 0\n\
                inner: let q = d * d\nif q > n goto next\nlet d = d + 1\nif d < most goto inner\n\
                end: print n\n";
    check(text, "50 1000");
}

#[test]
fn a_closed_form_of_no_rounds_keeps_the_sign_of_a_zero() {
    let text = "input a\ninput z\ninput step\ninput n\nlet b = 0\n\
                top: if a < 0 goto out\nlet a = a + 1\nlet z = z - step\nlet b = b + 1\n\
                if b < n goto top\nout: print a, z\n";
    check(text, "0 -0 0 100");
}

#[test]
fn a_value_gets_home_when_its_loop_runs_straight_into_one_that_only_reads_it() {
    let text = "input x\ninput j\ninput k\n\
                writes: let x = x * 1.5\nif x < 100 goto writes\n\
                reads: let j = j * x\nif j < 1e9 goto reads\n\
                prints: print x\nlet k = k * 2\nif k < 4 goto prints\n";
    check(text, "1 1 1");
}
