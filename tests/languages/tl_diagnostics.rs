//! `cargo insta review` shows and accepts changes to the snapshots.

use insta::assert_snapshot;

use crate::support::{Folder, Ran, TLC};

fn check(text: &str) -> Ran {
    Folder::with_program(text).tlc(&["check", "prog.txt"])
}

fn errors(lines: &[&str]) -> String {
    let ran = check(&lines.join("\n")).expect(1);
    let messages = (1..=lines.len()).map(|line| format!("Syntax error on line {line}.\n"));
    assert_eq!(ran.stdout, messages.collect::<String>());
    ran.stderr
}

#[test]
fn missing_blanks() {
    let report = errors(&[
        "let y = x+1",
        "let x=1",
        "let x =-1.5e-3",
        "print x -1",
        "if x<=10 goto top",
        "top:print x",
        "print\"hello\"",
        "top : print x",
    ]);
    assert_snapshot!(report);
}

#[test]
fn statements() {
    let report = errors(&[
        "prnt x",
        "\tPRINT x",
        "x = 1",
        "let x 1",
        "let 2x = 1",
        "if x < 1 done",
        "if x < 1 goto",
        "if x goto done:",
        "goto done",
        "top print x",
        "a: b: print 1",
        "input a b",
        "let x = 1 print x",
        "while x < 1",
    ]);
    assert_snapshot!(report);
}

#[test]
fn expressions() {
    let report = errors(&[
        "let x = 1 + 2 + 3",
        "let x = (1 + 2)",
        "let x = 2 ^ 3",
        "let x = 7 % 2",
        "let x = -y",
        "let x = 1,5",
        "let x = 1.2.3",
        "let x =",
        "if x = 1 goto a",
        "if x <> 1 goto a",
        "if x < = 1 goto a",
        "let x = 5 − 3",
        "let x\u{200b} = 1",
        "let x = 1;",
    ]);
    assert_snapshot!(report);
}

#[test]
fn strings_and_comments() {
    let report = errors(&[
        "print “hello”",
        "print 'hello'",
        "print \"hello, x",
        "print \"say \\\"hi\\\"\"",
        "print \"x is\" x",
        "print \"x is\" + x",
        "print x,",
        "let s = \"a\"",
        "# a comment",
        "print 1 // a comment",
    ]);
    assert_snapshot!(report);
}

#[test]
fn warnings() {
    let ran = check(
        "top: let count = 1\n\
         top: print cuont, other, other\n\
         if count goto Top\n\
         if count goto elsewhere\n",
    );
    assert_eq!((ran.status, &*ran.stdout), (Some(0), ""));
    assert_snapshot!(ran.stderr);
}

#[test]
fn a_huge_line_is_cut_and_keeps_its_column() {
    let ran = check(&format!("print {}é ?{}", "1, ".repeat(100_000), "?".repeat(100_000)));
    assert!(ran.expect(1).reports("prog.txt:1:300009").stderr.len() < 1500);
}

#[test]
fn countless_errors_and_warnings_are_counted() {
    let ran = check(&"?\n".repeat(100_000)).expect(1).reports("99980 more not shown");
    assert_eq!(ran.stdout.lines().count(), 100_000);
    let jumps = (0..100_000).map(|n| format!("label{n}: if 0 goto lable{n}\n"));
    check(&jumps.collect::<String>()).expect(0).reports("99980 more not shown");
}

#[test]
fn the_source_cannot_steer_the_terminal() {
    let folder = Folder::empty();
    // Windows allows no such character in a name.
    let (name, shown) =
        if cfg!(windows) { ("a.txt", "a.txt") } else { ("\x1b[1m.txt", "␛[1m.txt") };
    folder.write(name, "print \x1b]0;title\x07 \u{9b}2J \u{202e}");
    let mut command = folder.command(TLC);
    let ran = Ran::of(command.args(["check", name]).env("CLICOLOR_FORCE", "1"));
    let stderr = ran.reports("␛]0;title␇").reports(shown).stderr;
    assert!(!stderr.contains(['\x07', '\u{9b}', '\u{202e}']), "{stderr:?}");
}

#[test]
fn habits_from_other_languages() {
    for (line, hint) in [
        ("REM a note", "no comments"),
        ("END", "ends after its last line"),
        ("for i = 1 to 5", "no blocks"),
        ("let x += 1", "`let x = x + …`"),
        ("input x, y", "one statement for each variable"),
    ] {
        check(line).expect(1).reports(hint);
    }
    check("l: if true goto l").expect(0).reports("TL has no `true`; write `1`");
    check("print False").expect(0).reports("TL has no `False`; write `0`");
}
