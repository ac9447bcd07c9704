//! `cargo insta review` shows and accepts changes to the snapshots.

use insta::assert_snapshot;

use crate::support::{Folder, Ran};

fn check(text: &str) -> Ran {
    let folder = Folder::empty();
    folder.write("prog.ski", text);
    folder.tlc(&["check", "prog.ski"])
}

/// Each program has an error on its first line.
fn errors(programs: &[&str]) -> String {
    let report = |text: &&str| {
        let ran = check(text).expect(1);
        assert_eq!(ran.stdout, "Syntax error on line 1.\n", "{text}");
        ran.stderr
    };
    programs.iter().map(report).collect()
}

#[test]
fn brackets() {
    let report = errors(&[
        "n := n + 1;",
        "printski(a * (b + 1));",
        "whileski ~ n < 60 doski { }",
        "x := (1 + 2 * 3);",
        "x := (1 + 2;",
        "x := (1 + 2));",
        "printski 5;",
        "ledski(1, 2, 3);",
    ]);
    assert_snapshot!(report);
}

#[test]
fn braces() {
    let report = errors(&[
        "whileski p doski {\n  ifski p thenski { } elski {\n}",
        "ifski p thenski { driveski 1; elski { }",
        "ifski p thenski { whileski p doski { } elski { }",
        "ifski p thenski { }\ndriveski 1;",
        "ifski p thenski { } else { }",
        "whileski p doski driveski 1;",
        "whileski p { }",
        "driveski 1; }",
        "whileski p doski { };",
    ]);
    assert_snapshot!(report);
}

#[test]
fn words_and_marks() {
    let report = errors(&[
        "x = 1;",
        "x := 1\ny := 2;",
        "while p doski { }",
        "driveski100;",
        "turnski left 5;",
        "doski := 1;",
        "x := (a <= b);",
        "x := -a;",
        "x := #sensor;",
        "x := 1,5;",
        "x := .5;",
        "x := 9223372036854775808;",
        "// a comment",
        "-- a comment\nx := 1;",
        "x := 1 -- one -- ;",
    ]);
    assert_snapshot!(report);
}

#[test]
fn lines_are_counted_through_comments() {
    assert_eq!(check("--\n\n--\nx := 1;\n?").stdout, "Syntax error on line 5.\n");
}

#[test]
fn warnings() {
    let lines = [
        "speed := 100;",
        "driveski sped;",
        "go := true;",
        "printski(late); late := 1;",
        "sum := ((speed + #true) * 2); printski(sum);",
        "printski(~speed);",
        "ifski speed thenski { } elski { }",
        "driveski (speed * 0.5);",
        "printski((speed / 0));",
        "whileski #sensorski doski { count := (count + 1); }",
    ];
    assert_snapshot!(check(&lines.join("\n")).expect(0).stderr);
}

#[test]
fn a_comment_that_was_meant_to_end_with_its_line_is_noticed() {
    for (text, warning) in [
        ("-- go\ndriveski 100;\n--\ndriveski 0;", "swallows the code"),
        ("x := 1; -- one\ny := 2; --\n", "swallows the code"),
        ("------\ndriveski 100;\n------\n", "swallows the code"),
        ("-- driveski 100;\n-- driveski 0;\n", "so the code after it runs"),
        ("-- too fast:\n-- driveski 255;\n", "so the code after it runs"),
    ] {
        check(text).expect(0).reports(warning).reports("not with its line");
    }
    check("-- one\nx := 1;\n-- two\n").expect(1).reports("closes a comment from an earlier line");
    for meant in [
        "--\ndriveski 100;\n--\n",
        "-- driveski 100;\n   driveski 0; --\n",
        "-- a note\n   of two lines --\ndriveski 0;",
        "-- a note -- driveski 0;",
    ] {
        assert_eq!(check(meant).expect(0).stderr, "", "{meant}");
    }
}

#[test]
fn what_may_be_right_gets_no_warning() {
    let text = "n := 0; whileski (n < 2) doski {
        ifski (n > 0) thenski { driveski v; printski(~w); } elski { w := 1; }
        v := 1; w := #true; n := (n + 1); }";
    assert_eq!(check(text).expect(0).stderr, "");
}
