//! `tli --trace`

use crate::support::{Folder, Ran, TLI};

/// The rows of the trace, with single spaces. The output must be as it is without one.
fn trace(name: &str, text: &str) -> Vec<String> {
    let folder = Folder::empty();
    folder.write(name, text);
    let run = |words: &[&str]| Ran::with_input(folder.command(TLI).args(words), "2");
    let (plain, traced) = (run(&[name]), run(&["--trace", name]));
    assert_eq!((plain.stdout, plain.status), (traced.stdout, traced.status));
    let rows = traced.stderr.strip_suffix(&plain.stderr).unwrap().lines();
    rows.map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn tl() {
    let text = "input x\n\ntop:\tlet x = x - 1\nif x goto top\nprint \"\x1b\"\nlet y = z\n";
    let rows = [
        "1 input x | x = 2.0",
        "3 top: let x = x - 1 | x = 1.0",
        "4 if x goto top | jumps",
        "3 top: let x = x - 1 | x = 0.0",
        "4 if x goto top | goes on",
        "5 print \"␛\"",
        "6 let y = z | fails",
    ];
    assert_eq!(trace("p.txt", text), rows);
}

#[test]
fn while_() {
    let rows = [
        "1 i := 1; | i = 1",
        "2 while i <= 1 do | True",
        "3 i := i + 1; | i = 2",
        "2 while i <= 1 do | False",
        "4 x := y; | fails",
    ];
    assert_eq!(trace("p.while", "i := 1;\nwhile i <= 1 do\n  i := i + 1;\nx := y;"), rows);
}

#[test]
fn stack() {
    let rows = ["1 Push 4 | [4]", "1 Tru | [True,4]", "2 Branch | True", "2 Store \"x\" | x = 4"];
    assert_eq!(trace("p.stack", "[Push 4, Tru,\nBranch [Store \"x\"] []]"), rows);
}

#[test]
fn komainski() {
    let text =
        "x := 1.5;\nifski (x > 1) thenski {\ndriveski 9;\n} elski { }\nprintski(x);\nx := (1 / 0);";
    let rows = [
        "1 x := 1.5; | x = Decimal 1.5",
        "2 ifski (x > 1) thenski { | True",
        "3 driveski 9; | Int 9",
        "5 printski(x);",
        "6 x := (1 / 0); | fails",
    ];
    assert_eq!(trace("p.ski", text), rows);
}

#[test]
fn an_endless_program_ends_with_the_reader_of_its_trace() {
    let folder = Folder::with_program("top: if 1 goto top");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let status = folder.command(TLI).args(["--trace", "prog.txt"]).stderr(writer).status();
    assert!(!status.unwrap().success());
}
