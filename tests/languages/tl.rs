use crate::support::Folder;
use crate::support::case::{Case, check_folder, check_lines};

#[test]
fn edge_cases() {
    check_lines("tests/cases/tl.jsonl");
}

#[test]
fn the_python_dialect() {
    check_lines("tests/cases/python.jsonl");
}

#[test]
fn programs() {
    check_folder("tests/programs", ".txt");
}

#[test]
fn examples() {
    check_folder("examples", ".txt");
}

#[test]
fn files_as_editors_save_them() {
    let text = "let é = 1\n\nl:\u{a0}print\t\"5 €\", é \nprint nothing";
    let crlf = text.replace('\n', "\r\n");
    let utf16 = |bytes_of: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{crlf}").encode_utf16().flat_map(bytes_of).collect()
    };
    let files = [
        ("UTF-8", text.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("a BOM and CRLF", format!("\u{feff}{crlf}\r\n").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&crlf).0.into_owned()),
    ];
    for (name, source) in files {
        let stdout = "5 € 1.0\nUndefined variable nothing at line 4.\n".into();
        Case { name: name.into(), source, stdout, status: 1, ..Case::default() }.check();
    }
}

#[test]
fn names_take_combining_marks_and_every_space_is_a_blank() {
    let source = "let\u{3000}संख्या\u{2003}=\u{1680}1\nlet e\u{301} = 2\nlet é = 3\nजाँच्: print संख्या, e\u{301}, é";
    Case { source: source.into(), stdout: "1.0 2.0 3.0\n".into(), ..Case::default() }.check();
    for line in ["let \u{301}e = 1", "print\u{200b}1", "print\u{2028}1", "print\x0c1"] {
        Folder::with_program(line).tli(&["prog.txt"]).expect(1).prints("Syntax error on line 1.");
    }
}

#[test]
fn random_programs_agree() {
    let folder = Folder::empty();
    for (seed, dialect, level) in
        [("1", "haskell", "-O2"), ("2", "python", "-O2"), ("3", "haskell", "-O0")]
    {
        folder
            .tlc(&["fuzz", "--seed", seed, "--count", "100", "--dialect", dialect, level])
            .expect(0)
            .prints("no difference in 100 programs");
    }
}

#[test]
fn a_million_lines_are_interpreted() {
    let folder =
        Folder::with_program(format!("let x = 0\n{}print x", "let x = x + 1\n".repeat(1_000_000)));
    assert_eq!(folder.tli(&["prog.txt"]).expect(0).stdout, "1000000.0\n");
}

#[test]
fn run_time_errors_explain_themselves_alike() {
    for (text, cause) in [
        ("print x", "line 1: no `let` or `input` has given `x` a value yet"),
        ("\nif 1 goto l", "line 2: no line has the label `l`"),
        ("input x", "line 1: expected a number, but met the end of input"),
    ] {
        let folder = Folder::with_program(text);
        folder.tlc(&["prog.txt"]).expect(0);
        let interpreted = folder.tli(&["prog.txt"]).expect(1).reports(cause);
        assert_eq!(folder.run("prog").stderr, interpreted.stderr);
    }
}
