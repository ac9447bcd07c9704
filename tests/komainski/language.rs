use crate::run::each_way;
use crate::support::case::{Case, check_lines};
use crate::support::{Folder, Ran, exe};

/// `lines` are separated by commas.
fn check(source: &str, lines: &str) {
    let stdout = lines.split(", ").map(|line| format!("{line}\n")).collect();
    let (name, suffix) = (source.chars().take(200).collect(), ".ski".into());
    let status = lines.ends_with("Run-time error").into();
    Case { name, source: source.into(), suffix, stdout, status, ..Case::default() }.check();
}

/// Each expression is tried as it stands, and with operands whose types are known only at run time.
fn check_operations(operations: &[(&str, &str, &str, &str)]) {
    let mut source =
        "ifski (#sensorski < 0) thenski { a := 1; a := 0.5; b := a; } elski { }".to_owned();
    source += "ifski (#sensorski < 0) thenski { a := #true; b := 1; b := a; } elski { }";
    let mut lines = Vec::new();
    for (left, operator, right, result) in operations {
        source += &format!(
            "printski(({left} {operator} {right}));
            ifski (#sensorski > 0) thenski {{ a := {left}; b := {right}; }} elski {{ }}
            printski((a {operator} b));"
        );
        lines.extend([*result; 2]);
    }
    check(&source, &lines.join(", "));
}

fn folder_with(source: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("prog.ski", source);
    folder
}

#[test]
fn edge_cases() {
    check_lines("tests/cases/komainski.jsonl");
}

#[test]
fn integers_wrap_and_divide_downwards() {
    check_operations(&[
        ("9223372036854775807", "+", "1", "Int -9223372036854775808"),
        ("-9223372036854775808", "-", "1", "Int 9223372036854775807"),
        ("4294967296", "*", "4294967297", "Int 4294967296"),
        ("7", "/", "2", "Int 3"),
        ("-7", "/", "2", "Int -4"),
        ("7", "/", "-2", "Int -4"),
        ("-7", "/", "-2", "Int 3"),
        ("-6", "/", "3", "Int -2"),
        ("0", "/", "-3", "Int 0"),
        ("5", "/", "-1", "Int -5"),
        ("-9223372036854775808", "/", "3", "Int -3074457345618258603"),
        ("1", "/", "-9223372036854775808", "Int -1"),
        ("16777217", ">", "16777216", "True"),
    ]);
}

#[test]
fn division_by_a_constant_is_exact_at_every_edge() {
    let mut random = fastrand::Rng::with_seed(1);
    let powers = [2, 31, 32, 62].into_iter().flat_map(|bits| [-1, 0, 1].map(|by| (1 << bits) + by));
    let (mut source, mut lines) = (String::new(), Vec::new());
    for divisor in powers.chain([1, 2, 7, 10, 1_000_000_007, i64::MAX, -2, -7, i64::MIN]) {
        let multiples = [0, divisor, i64::MAX / divisor * divisor, i64::MIN / divisor * divisor];
        let edges = multiples.into_iter().flat_map(|it| [-1, 0, 1].map(|by| it.wrapping_add(by)));
        for dividend in edges.chain([i64::MIN, i64::MAX, random.i64(..)]) {
            source += &format!(
                "ifski (#sensorski > 0) thenski {{ a := {dividend}; }} elski {{ a := 1; }}
                printski((a / {divisor})); printski((a * {divisor}));"
            );
            let sign = i128::from(divisor.signum());
            let quotient = (sign * i128::from(dividend)).div_euclid(sign * i128::from(divisor));
            lines.push(format!("Int {quotient}, Int {}", dividend.wrapping_mul(divisor)));
        }
    }
    check(&source, &lines.join(", "));
}

#[test]
fn an_integer_beside_a_decimal_becomes_one() {
    check_operations(&[
        ("1", "/", "100.0", "Decimal 1.0e-2"),
        ("0.5", "-", "2", "Decimal -1.5"),
        ("16777217", "==", "16777216.0", "True"),
        // Rounding by way of f64 would give the float below.
        ("4611686293305294849", "*", "1.0", "Decimal 4.6116866e18"),
        ("1.0", "/", "0", "Decimal Infinity"),
        ("0", "/", "0.0", "Decimal NaN"),
        ("(0 / 0.0)", "==", "(0 / 0.0)", "False"),
        ("-0.0", "*", "1", "Decimal -0.0"),
    ]);
}

#[test]
fn other_mixes_are_wrong() {
    check_operations(&[
        ("#true", "&&", "#false", "False"),
        ("#false", "||", "#true", "True"),
        ("#false", "==", "#false", "True"),
        ("#false", "<", "#true", "Wrong"),
        ("#true", "+", "#true", "Wrong"),
        ("#false", "&&", "ghost", "Wrong"),
        ("1", "||", "1", "Wrong"),
        ("1", "==", "#true", "Wrong"),
        ("ghost", "==", "ghost", "Wrong"),
        ("ghost", "/", "0", "Wrong"),
    ]);
}

#[test]
fn a_loop_stops_only_on_false() {
    check(
        "n := 0; whileski go doski { printski(go); n := (n + 1);
            ifski (n < 3) thenski { go := (n - 1); } elski { go := #false; } }",
        "Wrong, Int 0, Int 1",
    );
}

#[test]
fn a_name_has_the_value_that_reached_it() {
    check(
        "x := 1; i := 0;
        whileski (i < 2) doski {
          j := 0;
          whileski (j < 1) doski { printski(x); printski(late); j := (j + 1); }
          x := 0.5; late := #true; i := (i + 1);
        }
        ifski 3 thenski { y := 1; } elski { y := 2; }
        whileski #false doski { x := 7; }
        printski(y); printski(x);",
        "Int 1, Wrong, Decimal 0.5, True, Wrong, Decimal 0.5",
    );
}

#[test]
fn spacing_is_free() {
    check(
        "----é_1:=5;--a\n- b--printski((é_1-1));printski((é_1 --1));\u{a0}printski\n(~~((#true)));",
        "Int 4, Int 6, True",
    );
}

#[test]
fn a_failed_division_names_its_cause_and_line() {
    check("x := (1 / 0);", "Run-time error");
    check("ifski ((1 / 0) + #true) thenski { } elski { }", "Run-time error");
    for (division, cause) in [
        ("(1\n/ (1 - 1))", "line 3: an integer is divided by zero"),
        ("(-9223372036854775808 / -1)", "line 2: the least integer is divided by -1"),
    ] {
        each_way(&format!("printski(1);\nprintski({division});"), |program| {
            let ran = program.run(&[]).expect(1).reports(cause);
            assert_eq!(ran.stdout, "Int 1\nRun-time error\n");
        });
    }
}

#[test]
fn blocks_nest_up_to_the_limit() {
    let nest = |pairs: usize| {
        let opening = "ifski go thenski { whileski go doski {".repeat(pairs);
        let closing = "} } elski { }".repeat(pairs);
        format!("go := (#sensorski > 0); {opening} printski(1); go := #false; {closing}")
    };
    check(&nest(1000), "Int 1");
    folder_with(&nest(1001)).tlc(&["prog.ski"]).expect(1).reports("the limit of 2000");
}

#[test]
fn expressions_nest_without_limit() {
    let (leftwards, rightwards) = ("(".repeat(20_000) + "0", "(1 + ".repeat(20_000) + "0");
    let source = format!(
        "printski({leftwards}{}); printski({rightwards}{}); printski({}#true);",
        " + 1)".repeat(20_000),
        ")".repeat(20_000),
        "~".repeat(20_001)
    );
    check(&source, "Int 20000, Int 20000, False");
    folder_with(&source).tlc(&["prog.ski", "--emit", "ast"]).expect(0);
}

#[test]
fn random_programs_agree() {
    for (seed, level) in [("1", "-O2"), ("2", "-O0")] {
        Folder::empty()
            .tlc(&["fuzz", "--lang", "komainski", "--seed", seed, "--count", "100", level])
            .expect(0)
            .prints("no difference in 100 programs");
    }
}

#[test]
#[cfg(unix)]
fn a_fault_in_another_interpreter_is_shrunk() {
    let folder = Folder::empty();
    let tli = crate::support::TLI;
    folder.write_script("faulty", &format!("'{tli}' \"$1\" | sed 's/^Int -/Int /'"));
    let arguments = ["fuzz", "--lang", "komainski", "--seed", "1", "--against", "./faulty"];
    folder.tlc(&arguments).expect(1);
    let program = folder.read("fuzz-1.ski");
    assert!(program.len() < 50, "{program}");
}

#[test]
fn settled_types_leave_no_tags() {
    let ir = |source: &str| -> Ran {
        folder_with(source).tlc(&["prog.ski", "-O0", "--emit", "ir"]).expect(0)
    };
    let settled =
        ir("n := 0; whileski (n < 9) doski { d := (n * 0.5); n := (n + 1); printski(d); }");
    assert!(!settled.stdout.contains(".type"), "{}", settled.stdout);
    ir("n := 0; whileski (n < 9) doski { n := (n + 0.5); }").prints("n.type");
}

#[test]
fn only_komainski_executables_carry_the_robot() {
    let folder = folder_with("");
    folder.write("prog.txt", "input x\nprint x");
    let has_robot = |source| {
        folder.tlc(&[source]).expect(0);
        String::from_utf8_lossy(&folder.bytes(&exe("prog"))).contains("motors")
    };
    assert_eq!(["prog.ski", "prog.txt"].map(has_robot), [true, false]);
}

#[test]
#[ignore = "needs gdb"]
fn gdb_shows_a_name_of_one_type_plainly_and_any_other_with_its_tag() {
    let folder = folder_with("n := 7;\nx := 1;\nx := 2.5;\nprintski(x);\n");
    folder.tlc(&["prog.ski", "-g", "-O0"]).expect(0);
    let steps = ["break prog.ski:3", "run", "print n", "print x", "next", "print x"];
    let mut gdb = folder.command("gdb");
    gdb.args(["-batch", "-nx", "./prog"]).args(steps.iter().flat_map(|step| ["-ex", step]));
    Ran::of(&mut gdb).expect(0).prints(
        "$1 = 7\n$2 = {type = 1, integer = 1, decimal = 0}\n4\tprintski(x);\n\
         $3 = {type = 2, integer = 1, decimal = 2.5}",
    );
}

#[test]
fn the_syntax_tree_can_be_shown() {
    let source = "whileski ~(a < -1.5) doski {\nifski #lightski leftski thenski {\n\
        turnski rightski (1 + (2 * 3));\n} elski {\nledski(0, a, 2, 3); a := #sensorski; } }";
    insta::assert_snapshot!(folder_with(source).tlc(&["prog.ski", "--emit", "ast"]).stdout);
}

#[test]
fn a_folder_of_programs_can_be_tested() {
    let folder = folder_with("printski(#sensorski);");
    folder.write("prog.out", "Decimal 142.0\n");
    folder.tlc(&["test", "."]).expect(0);
    folder.write("prog.out", "Decimal 1.0\n");
    folder.tlc(&["test", "."]).expect(1).prints("Decimal 142.0");
}

#[test]
fn compare_passes_options_on_and_limits_the_log() {
    let folder = folder_with("whileski #true doski { driveski 10; }");
    folder.tlc(&["compare", "prog.ski", "--seconds", "1"]).expect(0).prints("agree");
    folder.tlc(&["compare", "prog.ski", "--max-output", "1"]).expect(1).prints("limit of 1 MiB");
}

#[test]
fn compare_writes_the_log_that_it_is_asked_for() {
    let folder = folder_with("driveski 10; driveski 0;");
    for arguments in [&["--log", "log"][..], &["--log", "other", "--log=log"]] {
        folder.write("log", "old");
        folder.tlc(&[&["compare", "prog.ski"], arguments].concat()).expect(0).prints("agree");
        assert_eq!(folder.read("log").matches("\"drive\"").count(), 2);
    }
    folder.tlc(&["compare", "prog.ski", "--log", "-"]).expect(0).prints("agree on 2 lines");
}

#[test]
fn a_run_that_could_not_start_is_neither_agreement_nor_a_pass() {
    let folder = folder_with("driveski 10;");
    folder.tlc(&["compare", "prog.ski", "--world", "gone"]).refuses("cannot read the world `gone`");
    folder.write("prog.args", "--world gone");
    folder.tlc(&["test", ".", "--bless"]).expect(2).prints("cannot read the world `gone`");
    assert!(!folder.path("prog.out").exists());
    folder.write("prog.out", "");
    folder.tlc(&["test", "."]).expect(2).prints("0 of 1 passed");
}

#[test]
fn the_log_never_replaces_the_source_whatever_its_name() {
    let folder = Folder::with_program("driveski 10;");
    for log in [&["--log", "./prog.txt"][..], &["--log=prog.txt"]] {
        folder
            .tli(&[&["--lang", "komainski", "prog.txt"], log].concat())
            .refuses("names the source");
    }
    assert_eq!(folder.read("prog.txt"), "driveski 10;");
    folder.write("LOUD.SKI", "printski(1);");
    folder.tli(&["LOUD.SKI"]).expect(0).prints("Int 1");
}
