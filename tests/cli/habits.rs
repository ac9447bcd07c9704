//! Options as a user of a C compiler types them.

use serde_json::{Value, json};

use crate::support::{Folder, exe};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

const DOUBTFUL: &str = "if 0 goto nowhere\nprint 1\n";

#[test]
fn every_level_is_taken_and_the_last_wins() {
    let folder = Folder::with_program(COUNTDOWN);
    let ir =
        |options: &[&str]| folder.tlc(&[options, &["prog.txt", "--emit=ir"]].concat()).expect(0);
    let (plain, optimised) = (ir(&["-O0"]).stdout, ir(&[]).stdout);
    assert_ne!(plain, optimised);
    for options in [&["-O"][..], &["-Os"], &["-O", "2"], &["-O0", "-O"], &["-O0", "-O3"]] {
        assert_eq!(ir(options).stdout, optimised, "{options:?}");
    }
    for options in [&["-Og"][..], &["-O", "0"], &["-O2", "-O0"], &["-w", "-w", "--emit=asm", "-O0"]]
    {
        assert_eq!(ir(options).stdout, plain, "{options:?}");
    }
    folder.tlc(&["prog.txt", "-Ox"]).refuses("invalid value 'x'");
}

#[test]
fn every_command_takes_repeats_and_a_bare_level() {
    let folder = Folder::with_program("print 0.01");
    let dialects = ["prog.txt", "--dialect=haskell", "--dialect", "python"];
    assert_eq!(folder.tli(&dialects).expect(0).stdout, "0.01\n");
    assert_eq!(folder.tlc(&[&["run", "-O"], &dialects[..], &["-O"]].concat()).stdout, "0.01\n");
    folder.tlc(&["compare", "-O", "prog.txt", "-march=native", "--exact", "--exact"]).expect(0);
    folder.tlc(&["prog.txt", "-o", "first", "-o", "-O"]).expect(0);
    assert_eq!(folder.names(), [&exe("-O"), "prog.txt"]);
}

#[test]
fn c_and_s_write_beside_the_source() {
    let folder = Folder::with_program(HELLO);
    for options in [&["-c"][..], &["-c", "-S"], &["--emit=ir", "-c"]] {
        assert_eq!(folder.tlc(&[options, &["prog.txt"]].concat()).expect(0).stdout, "");
    }
    assert_eq!(folder.names(), ["prog.o", "prog.s", "prog.txt"]);
    assert_eq!(folder.read("prog.s"), folder.tlc(&["prog.txt", "-S", "--emit=asm"]).stdout);
    assert_eq!(folder.read("prog.s"), folder.tlc(&["prog.txt", "-S", "-o", "-"]).stdout);
    folder.tlc(&["prog.txt", "--emit=obj", "-o", "same"]).expect(0);
    assert_eq!(folder.bytes("prog.o"), folder.bytes("same"));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn march_names_the_processor() {
    let folder = Folder::with_program("input x\nprint x * x");
    folder.tlc(&["prog.txt", "--emit=asm", "--cpu=x86-64", "-march=x86-64-v3"]).prints("vmulss");
    folder.tlc(&["prog.txt", "-march=z80"]).refuses("x86-64-v3");
}

#[test]
fn warnings_can_be_silenced_or_fatal() {
    let folder = Folder::with_program(DOUBTFUL);
    for command in [&[][..], &["run"], &["check"]] {
        let ran = folder.tlc(&[command, &["prog.txt", "-Werror"]].concat()).expect(1);
        assert_eq!(ran.reports("error: there is no label").stdout, "");
    }
    assert_eq!(folder.names(), ["prog.txt"]);
    folder.tlc(&["-Wall", "-Wextra", "prog.txt"]).expect(0).reports("warning: ");
    folder.tlc(&["-Werror", "-Wno-error", "prog.txt"]).expect(0).reports("warning: ");
    assert_eq!(folder.tlc(&["-w", "-Werror", "prog.txt"]).expect(0).stderr, "");
    Folder::with_program(HELLO).tlc(&["-Werror", "prog.txt"]).expect(0);
}

#[test]
fn v_shows_the_stages() {
    let report = Folder::with_program(HELLO).tlc(&["-v", "prog.txt"]).expect(0).stderr;
    assert!(report.lines().all(|line| line.ends_with(" ms")), "{report}");
    let stages: Vec<_> = report.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(stages, ["read", "parse", "lower", "optimise", "codegen", "link", "write"]);
}

#[test]
fn editors_can_read_the_errors_of_several_files() {
    let folder = Folder::with_program("print 1\nlet é = x+1\n");
    folder.write("doubtful.txt", DOUBTFUL);
    let ran = folder.tlc(&["check", "--error-format", "short", "prog.txt", "doubtful.txt"]);
    assert_eq!(
        ran.expect(1).stderr,
        "prog.txt:2:9: error: expected a number or a variable, found `x+1`; \
         help: blanks must separate the parts: `x + 1`\n\
         doubtful.txt:1:11: warning: there is no label `nowhere`; \
         help: taking this jump stops the program\n"
    );
    folder.tli(&["prog.txt", "--error-format=short"]).expect(1).reports("prog.txt:2:9: error: ");

    let report =
        folder.tlc(&["check", "--error-format=json", "absent", "prog.txt"]).expect(2).stderr;
    let objects: Vec<Value> = report.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert!(objects[0]["message"].as_str().unwrap().starts_with("cannot read `absent`"));
    let place = ["file", "line", "column", "end_column", "severity"].map(|key| &objects[1][key]);
    assert_eq!(json!(place), json!(["prog.txt", 2, 9, 12, "error"]));
}

#[test]
fn an_expected_output_is_not_replaced() {
    let folder = Folder::with_program(HELLO);
    for expected in [HELLO_PRINTS, ""] {
        folder.write("prog.out", expected);
        for kind in ["exe", "obj", "asm", "ast"] {
            folder
                .tlc(&["prog.txt", "--emit", kind, "-o", "./prog.out"])
                .refuses("expected output");
        }
        assert_eq!(folder.read("prog.out"), expected);
    }
    for kind in ["exe", "asm", "ir", "clif", "ast", "html"] {
        std::fs::remove_file(folder.path("prog.out")).unwrap();
        for _ in 0..2 {
            folder.tlc(&["prog.txt", "--emit", kind, "-o", "prog.out"]).expect(0);
        }
    }
}

#[test]
fn help_shows_the_arguments_of_the_program_too() {
    let folder = Folder::empty();
    folder.tlc(&["run", "x.ski", "--help"]).expect(0).prints("--world FILE").prints("--remarks");
    folder.tli(&["--lang=while", "x", "-h"]).expect(0).prints("NAME=VALUE");
    assert!(!folder.tlc(&["run", "x.txt", "--help"]).expect(0).stdout.contains("--world"));
}
