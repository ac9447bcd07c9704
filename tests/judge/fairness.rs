//! Right interpreters are never accused, whatever they do where the course is silent.

use crate::support::Folder;
use crate::{PYTHON, student};

/// One style dies of anything unsettled, and the other makes choices unlike ours.
fn is_fair(options: [&str; 2], quirk: &str) {
    let folder = Folder::empty();
    for style in ["strict", "loose"] {
        let against = student(&format!("{style},{quirk}"));
        let run =
            |words: &[&str]| folder.tlc(&[words, &options, &["--against", &against]].concat());
        run(&["test"]).expect(0);
        for seed in 1..=20 {
            run(&["fuzz", "--count", "24", "--seed", &seed.to_string()]).expect(0);
        }
    }
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
fn tl_in_the_python_dialect() {
    is_fair(PYTHON, "");
}

#[test]
fn tl_in_the_haskell_dialect() {
    is_fair(["--dialect", "haskell"], "haskell");
}

#[test]
fn while_() {
    is_fair(["--lang", "while"], "");
}

#[test]
fn stack() {
    is_fair(["--lang", "stack"], "");
}

#[test]
fn komainski() {
    is_fair(["--lang", "komainski"], "");
}

#[test]
fn what_is_unsettled_is_tried_on_request() {
    for language in ["tl", "while"] {
        let options = ["fuzz", "--seed", "1", "--unsettled", "--lang", language, "--against"];
        Folder::empty().tlc(&[&options[..], &[&student("strict")], &PYTHON].concat()).expect(1);
    }
}

#[test]
fn runs_of_blanks_and_crlf_count_only_with_exact() {
    let (folder, loose) = (Folder::with_program("print \"sum\", 7\n"), student("loose"));
    folder.write("prog.out", "sum 7.0\n");
    for command in ["compare", "test"] {
        let words = [command, "prog.txt", "--against", &loose];
        folder.tlc(&words).expect(0);
        folder.tlc(&[&words[..], &["--exact"]].concat()).expect(1);
    }
    folder.write("prog.out", "sum7.0\n");
    folder.tlc(&["test", ".", "--against", &loose]).expect(1);
}
