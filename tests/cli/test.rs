use serde_json::Value;

use crate::support::{Folder, TLI};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

fn suite() -> Folder {
    let folder = Folder::empty();
    folder.write("hello.txt", HELLO);
    folder.write("hello.out", "\u{feff}hello 3.0 \r\n\r\n");
    folder.write("loops/count.txt", COUNTDOWN);
    folder.write("loops/count.in", "2\n");
    folder.write("loops/count.out", "2.0\n1.0\ndone\n");
    folder.write("slip.txt", "prnt 1");
    folder.write("slip.out", "Syntax error on line 1.");
    folder.write("notes.txt", "Without an output, this is no test.");
    folder
}

#[test]
fn a_suite_passes_compiled_and_against_a_command() {
    let folder = suite();
    let report = "ok    ./hello.txt\nok    ./loops/count.txt\nok    ./slip.txt\n\n3 of 3 passed\n";
    assert_eq!(folder.tlc(&["test", "."]).expect(0).stdout, report);
    assert_eq!(
        folder.tlc(&["test", ".", "--against", &format!("'{TLI}'")]).expect(0).stdout,
        report
    );
    folder
        .tlc(&["test", ".", "--against", &format!("'{TLI}' --version")])
        .expect(1)
        .prints("0 of 3 passed");
    folder.tlc(&["test", ".", "--exact"]).expect(1).prints("1 of 3 passed");
}

#[test]
fn failures_are_shown_as_text_and_as_json() {
    let folder = suite();
    folder.write("hello.out", "hello 4.0\n");
    folder.write("slip.txt", "l: print 1\nif 1 goto l");
    let text = folder.tlc(&["test", ".", "--max-output", "1"]).expect(1);
    text.prints("      -hello 4.0\n      +hello 3.0\n").prints("1 of 3 passed");

    let json = folder.tlc(&["test", ".", "--max-output", "1", "--json"]).expect(1).stdout;
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!((&json["passed"], &json["failed"]), (&1.into(), &2.into()));
    let verdicts: Vec<_> =
        json["tests"].as_array().unwrap().iter().map(|it| &it["verdict"]).collect();
    assert_eq!(verdicts, ["difference", "pass", "flood"]);
    assert!(json["tests"][0]["details"].as_str().unwrap().contains("\n+hello 3.0\n"));
}

#[test]
fn blessing_writes_the_outputs_of_programs_that_end() {
    let folder = Folder::with_program(HELLO);
    folder.write("endless.txt", "l: print 1\nif 1 goto l");
    folder.write("endless.out", "old");
    folder.tlc(&["test", ".", "--bless", "--max-output", "1"]).expect(1).prints("1 of 2 saved");
    assert_eq!([folder.read("prog.out"), folder.read("endless.out")], [HELLO_PRINTS, "old"]);
}

#[test]
fn trouble_is_never_a_pass() {
    let folder = Folder::with_program(HELLO);
    folder.tlc(&["test", "."]).refuses("no tests in `.`");
    folder.tlc(&["test", "missing"]).refuses("cannot read the folder `missing`");
    let folder = suite();
    folder.tlc(&["test", ".", "--against", "no-such-command"]).refuses("cannot run");
    folder.write("slip.txt", b"\0");
    folder.write("lost.out", "");
    let ran = folder.tlc(&["test", "."]).expect(2).reports("`./lost.out` has no program");
    ran.prints("binary file").prints("2 of 3 passed");
}

#[test]
fn one_program_can_be_tested_alone() {
    let report = suite().tlc(&["test", "loops/count.txt"]).expect(0).stdout;
    assert_eq!(report, "ok    loops/count.txt\n\n1 of 1 passed\n");
}

#[test]
fn blessing_tells_of_errors_and_of_programs_that_share_an_output() {
    let folder = Folder::with_program(HELLO);
    folder.write("NOTES.TXT", "These are no program.");
    folder.write("slip.txt", "prnt 1");
    folder.write("prog.tl", "print 1");
    folder
        .tlc(&["test", ".", "--bless"])
        .expect(1)
        .reports("`./NOTES.TXT` looks like no program")
        .prints("saved ./slip.txt, which ends in: Syntax error on line 1.\n")
        .prints("FAIL  ./prog.txt: the outputs differ");
    assert_eq!(folder.read("prog.out"), "1.0\n");
}

#[test]
fn a_broken_command_blesses_nothing() {
    let folder = Folder::with_program(HELLO);
    folder.write("prog.out", HELLO_PRINTS);
    folder
        .tlc(&["test", ".", "--bless", "--against", &format!("'{TLI}' --missing")])
        .expect(2)
        .reports("cannot start");
    assert_eq!(folder.read("prog.out"), HELLO_PRINTS);
}
