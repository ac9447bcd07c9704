//! Test folders, as people keep them.

use crate::support::{Folder, TLI};
use crate::{json, student};

const ECHO: &str = "input x\nprint \"é\", x\n";

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn files_may_have_any_of_the_usual_names() {
    let folder = Folder::empty();
    let tests = [
        ["a.txt", "a.in", "a.ans"],
        ["b.txt", "b.IN", "b.EXPECTED"],
        ["c.txt", "c.txt.in", "c.txt.out"],
        ["d.TXT", "d.in", "d.Out"],
        ["prog1a.txt", "testin1a.txt", "testout1a.txt"],
    ];
    for (number, [program, input, output]) in tests.into_iter().enumerate() {
        folder.write(program, ECHO);
        folder.write(input, number.to_string());
        folder.write(output, format!("é {number}.0\n"));
    }
    assert_eq!(folder.tlc(&["test", "."]).expect(0).prints("5 of 5 passed").stderr, "");
    let before = folder.names();
    folder.tlc(&["test", ".", "--bless"]).expect(0).prints("5 of 5 saved");
    assert_eq!((folder.names(), folder.read("testin1a.txt")), (before, "4".into()));
}

#[test]
fn data_may_be_in_any_encoding_of_a_source() {
    let folder = Folder::with_program(ECHO);
    folder.write("prog.in", utf16("3\r\n"));
    for output in [utf16("é 3.0\r\n"), b"\xe9 3.0\r".to_vec()] {
        folder.write("prog.out", output);
        folder.tlc(&["test", "."]).expect(0);
        folder.tlc(&["test", ".", "--against", &student("none")]).expect(0);
    }
}

#[test]
fn what_cannot_run_is_listed_and_not_counted() {
    let folder = Folder::with_program("print 1");
    folder.write("prog.out", "1.0");
    folder.write("half.txt", ECHO);
    folder.write("half.in", "1");
    folder.write("lost.in", "1");
    let ran = folder.tlc(&["test", "."]).expect(0).prints("1 of 1 passed");
    ran.reports("half.txt` has the input").reports("lost.in` has no program");
    let report = json(folder.tlc(&["test", ".", "--json"]).expect(0));
    assert_eq!(report["skipped"].as_array().unwrap().len(), 2);
}

#[test]
#[cfg(unix)]
fn links_are_followed_once_and_a_dangling_one_is_listed() {
    let folder = Folder::empty();
    folder.write("real/p.txt", "print 1");
    folder.write("real/p.out", "1.0");
    folder.write("suite/gone.out", "1.0");
    for (target, link) in [("../real", "suite/more"), (".", "suite/loop"), ("no", "suite/gone.txt")]
    {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    let ran = folder.tlc(&["test", "suite"]).expect(0).prints("suite/more/p.txt\n\n1 of 1 passed");
    ran.reports("`suite/gone.txt` is a link to nothing");
}

#[test]
fn blessing_takes_no_data_for_a_program() {
    let folder = Folder::with_program("print 1");
    folder.write("numbers.txt", "1\n2\n3\n");
    folder.write("testout9.txt", "Syntax error on line 1.\n");
    folder.write("README.txt", "Please print this and let me know if it works.\n");
    folder.tlc(&["test", ".", "--bless"]).expect(0).prints("1 of 1 saved");
    assert_eq!(folder.names().iter().filter(|name| name.ends_with(".out")).count(), 1);
}

#[test]
fn a_language_picks_its_own_files_or_else_the_text_files() {
    let folder = Folder::empty();
    for (name, text) in [("a/p.txt", "x := 1;"), ("a/p.out", "x=1"), ("b/q.while", "y := 2;")] {
        folder.write(name, text);
    }
    for (name, text) in [("b/q.out", "y=2"), ("b/r.txt", "print 1"), ("b/r.out", "1.0")] {
        folder.write(name, text);
    }
    folder.tlc(&["test", "b"]).expect(0).prints("2 of 2 passed");
    let ran = folder.tlc(&["test", "a", "b", "a/p.txt", "--lang", "while"]).expect(0);
    ran.prints("p.txt\n").prints("q.while\n\n2 of 2 passed");
}

#[test]
fn a_world_is_looked_for_beside_the_test_and_then_here() {
    let folder = Folder::empty();
    folder.write("suite/p.ski", "printski(#sensorski);");
    folder.write("suite/p.args", "--world w.world");
    let world = |name| std::fs::read(crate::in_project("examples/komainski").join(name)).unwrap();
    let blessed = || {
        folder.tlc(&["test", "suite", "--bless"]).expect(0);
        folder.read("suite/p.out")
    };
    folder.write("w.world", world("maze.world"));
    let from_here = blessed();
    folder.write("suite/w.world", world("track.world"));
    assert_ne!(blessed(), from_here);
}

#[test]
fn robot_calls_are_blessed_and_compared() {
    let (folder, tli) = (Folder::empty(), format!("\"{TLI}\""));
    folder.write("p.ski", "driveski 100;");
    folder.tlc(&["test", ".", "--bless"]).expect(0);
    assert!(folder.read("p.log").contains("\"drive\""));
    folder.tlc(&["test", ".", "--against", &tli]).expect(0);
    folder.write("p.ski", "driveski 90;");
    folder.tlc(&["test", "."]).expect(1).prints("the records differ");
    folder.tlc(&["test", ".", "--against", &tli]).expect(1);
    std::fs::remove_file(folder.path("p.log")).unwrap();
    folder.tlc(&["test", "."]).expect(0);
}

#[test]
fn a_difference_that_cannot_be_seen_is_spelt_out() {
    let folder = Folder::with_program("print \"a\u{feff}b\"\n");
    folder.write("prog.out", "ab\n");
    folder.tlc(&["test", "."]).expect(1).prints("+a<U+FEFF>b");
    folder.write("prog.txt", "print \"\u{430}\"\n");
    folder.write("prog.out", "a\n");
    folder.tlc(&["test", "."]).expect(1).prints("has U+0061 and the executable has U+0430");
}
