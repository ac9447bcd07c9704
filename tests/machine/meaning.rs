use crate::support::Folder;
use crate::support::case::{check_folder, check_lines};
use crate::{check, folder};

#[test]
fn edge_cases() {
    check_lines("tests/cases/while.jsonl");
}

#[test]
fn examples() {
    check_folder("examples/while", ".while");
    check_folder("examples/while", ".stack");
}

#[test]
fn the_grammar() {
    for (source, state) in [
        ("", ""),
        ("x:=1--2;y:=+3*-4;z:=007", "x=3,y=-12,z=7"),
        ("p := not 1 + 1 <= 1 == True = True and not not True", "p=True"),
        ("if 1<=2then x:=1else x:=2;if Falsethen()else(y:=1);", "x=1,y=1"),
        ("if True then x := 1; else x := 2;; y := 3", "x=1,y=3"),
        ("i := 0; while i <= 2 do i := i + 1; i := i * 10", "i=30"),
        ("(); ((x := 1)) ifs := 2; x_1Y := 3; é := 4", "ifs=2,x=1,x_1Y=3,é=4"),
        ("x := False and 1 <= y", "Run-time error"),
    ] {
        check(".while", source, "", state);
    }
}

#[test]
fn arguments_set_the_starting_state() {
    let arguments = "n=1 n=+2 fast=True big=-99999999999999999999 x=99999999999999999999 y=5";
    let state = "big=-99999999999999999999,fast=True,n=2,x=2,y=5";
    check(".while", "x := n; if fast then () else y := 0", arguments, state);
    check(".stack", r#"[Fetch "Odd \"one\"=", Fetch "A"]"#, "A=1", "Run-time error");
    check(".stack", r#"[Fetch "A=\233\&1"]"#, "A=é1=7", "7\nA=é1=7");
}

/// The right values come from 128-bit arithmetic.
#[test]
fn every_operator_at_the_edges_of_a_word() {
    let source = "i := 1; while 1 <= i do (
        s := a; s := s + b; t := b; t := a + t; d := a; d := d - b; e := b; e := a - e;
        m := a; m := m * b; l := a <= b; q := a == b; back := d + b == a; i := i - 1)";
    let folder = folder("p.while", source);
    folder.tlc(&["p.while"]).expect(0);
    let edges = [0, 1, 3_037_000_500, 1 << 62, (1 << 63) - 1, 1 << 63, (1 << 63) + 1];
    let edges: Vec<i128> = edges.into_iter().flat_map(|edge| [edge, -edge]).collect();
    for (a, b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (a, b))) {
        let mut command = folder.command(folder.path("p"));
        let ran = crate::support::Ran::of(command.args([format!("a={a}"), format!("b={b}")]));
        let (s, d, m) = (a + b, a - b, a * b);
        let [l, q] = [a <= b, a == b].map(|truth| if truth { "True" } else { "False" });
        let state =
            format!("a={a},b={b},back=True,d={d},e={d},i=0,l={l},m={m},q={q},s={s},t={s}\n");
        assert_eq!(ran.stdout, state);
    }
}

#[test]
fn an_operand_that_was_overwritten_comes_back_for_an_overflow() {
    let source = "s := 0; t := 0; d := 0; i := 1; while i <= n do (
        s := s + a; t := a + t; d := d - a * b; i := i + 1)";
    let edges: [(i128, i128); 4] =
        [(1 << 61, 1), (-(1 << 61), 2), ((1 << 63) - 1, 3), (7, 1 << 59)];
    for (a, b) in edges {
        let (s, d) = (9 * a, -9 * a * b);
        let state = format!("a={a},b={b},d={d},i=10,n=9,s={s},t={s}");
        check(".while", source, &format!("a={a} b={b} n=9"), &state);
    }
}

#[test]
fn a_natural_counter_needs_no_checks_until_it_outgrows_a_word() {
    let source = "s := 0; i := 1; while i <= n do (
        a := i; b := 12; while not a == b do if a <= b then b := b - a else a := a - b;
        s := s + a; i := i + 1)";
    check(".while", source, "n=2400", "a=12,b=12,i=2401,n=2400,s=8000");
    let remarks = folder("p.while", source).tlc(&["p.while", "--remarks", "-o", "p"]).stderr;
    assert!(remarks.contains("picks results without branching"), "{remarks}");

    let source = "i := 9223372036854775800; while i <= n do (d := i - b; i := i + 1)";
    let n = i128::from(i64::MAX) + 5;
    check(".while", source, &format!("b=-3 n={n}"), &format!("b=-3,d={},i={},n={n}", n + 3, n + 1));
}

#[test]
fn a_change_in_place_spares_other_copies() {
    let big = 1_i128 << 70;
    let (argument, next) = (format!("x={big}"), big + 1);
    let state = format!("x={},y={big},z={next}", 2 * next);
    check(".while", "y := x; x := x + 1; z := x; x := x + x; x := x", &argument, &state);
    let code = r#"[Fetch "x", Push 1, Fetch "x", Add, Store "x", Fetch "x", Push 0, Store "x"]"#;
    check(".stack", code, &argument, &format!("{next},{big}\nx=0"));
}

#[test]
fn values_pass_through_branches_and_loops() {
    let down = r#"Push 1, Fetch "n", Sub, Store "n""#;
    let more = r#"Fetch "n", Push 1, Le"#;
    let product = format!(r#"[Tru, Push 1, Loop [{more}] [Fetch "n", Mult, {down}]]"#);
    check(".stack", &product, "n=25", "15511210043330985984000000,True\nn=0");
    let drain = format!("[Push 1, Push 2, Push 3, Loop [{more}] [Add, {down}]]");
    check(".stack", &drain, "n=2", "6\nn=0");
    check(".stack", &drain, "n=3", "Run-time error");
    check(".stack", "[Fals, Tru, Tru, Loop [] [Noop], Tru, Branch [] [Neg]]", "", "\n");
    check(
        ".stack",
        r#"[Push 5, Fetch "p", Branch [Push 1, Add] [Store "x", Tru]]"#,
        "p=False",
        "True\np=False,x=5",
    );
}

#[test]
fn random_programs_agree() {
    for (language, seed, level) in
        [("while", "1", "-O2"), ("while", "2", "-O0"), ("stack", "3", "-O2"), ("stack", "4", "-O0")]
    {
        Folder::empty()
            .tlc(&["fuzz", "--lang", language, "--seed", seed, "--count", "60", level])
            .expect(0)
            .prints("no difference in 60 programs");
    }
}

#[test]
fn run_time_errors_explain_themselves_alike() {
    for (file, text, cause) in [
        ("p.while", "x := 1;\ny := a +\n b", "line 3: `b` has no value yet"),
        ("p.while", "x := True;\nx := x * 2", "line 2: a boolean cannot be multiplied"),
        ("p.while", "x := 1 == True", "line 1: an integer cannot be compared with a boolean"),
        ("p.while", "\nwhile 1 do\n()", "line 2: the condition is an integer"),
        ("p.stack", "[Tru,\nAdd]", "line 2: the stack has too few values for `Add`"),
        ("p.stack", "[Push 1, Neg]", "line 1: a negation needs a boolean"),
    ] {
        let folder = folder(file, text);
        folder.tlc(&[file]).expect(0);
        let interpreted = folder.tli(&[file]).expect(1).reports(cause);
        let compiled = folder.run("p").expect(1);
        assert_eq!(
            (compiled.stdout.as_str(), compiled.stderr),
            ("Run-time error\n", interpreted.stderr)
        );
    }
}
