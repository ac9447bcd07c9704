//! `cargo insta review` shows and accepts changes to the snapshots.

use insta::assert_snapshot;

use crate::folder;

/// Each text's error is on its last line.
fn errors(file: &str, texts: &[&str]) -> String {
    let report = |text: &&str| {
        let ran = folder(file, text).tlc(&["check", file]).expect(1);
        assert_eq!(ran.stdout, format!("Syntax error on line {}.\n", text.lines().count().max(1)));
        ran.stderr
    };
    texts.iter().map(report).collect()
}

#[test]
fn while_slips() {
    let texts = [
        "x = 1;",
        "if x <= 1 then\n  y := 1;\n",
        "if p then x := 1; y := 2; else x := 3;",
        "while x < 3 do ()",
        "x := 4 / 2;",
        "p := a or b;",
        "x := 1\ny := 2",
        "whlie x <= 1 do ()",
        "while p { x := 1 }",
        "while p do (\n  x := 1;",
        "x := (1 + 2;",
        "x := -y;",
        "x := 2y;",
        "p := a == not b;",
        "Total := 1;",
        "x := 1; -- one",
    ];
    assert_snapshot!(errors("p.while", &texts));
}

#[test]
fn stack_slips() {
    let texts = [
        "",
        "[Push -5]",
        "[Push 1\n Add]",
        "[Mul]",
        "[Tru,]",
        "[Fetch x]",
        "[Store \"x]",
        "[Store \"a\\n\"]",
        "[Store \"a\\10\"]",
        "[Branch [], []]",
        "[Loop [Tru] [",
        "[] []",
    ];
    assert_snapshot!(errors("p.stack", &texts));
}

#[test]
fn a_misspelt_name_is_told_from_an_argument() {
    let ran = folder("p.while", "total := limit; total := totl + n").tlc(&["check", "p.while"]);
    let ran = ran.expect(0).reports("`totl` is never assigned").reports("did you mean `total`?");
    assert_eq!(ran.stderr.matches("warning").count(), 1);
}
