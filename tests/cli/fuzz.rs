//! `tlc fuzz` against the faults that students' interpreters have.

use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Folder, Ran, in_project};

static STUDENT: LazyLock<String> = LazyLock::new(|| {
    let path = format!("{}/student", env!("CARGO_TARGET_TMPDIR"));
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition", "2024", "-o", &path]).arg(in_project("tests/cli/student.rs"));
    Ran::of(&mut rustc).expect(0);
    path
});

fn fuzz(folder: &Folder, fault: &str, options: &[&str]) -> Ran {
    let student = format!("'{}' {fault}", *STUDENT);
    let common = ["fuzz", "--seed", "1", "--dialect", "python", "--timeout", "2", "--against"];
    folder.tlc(&[&common[..], &[&student], options].concat())
}

/// The fault must be found, and shrunk to a short program that has `telltale` in it.
fn catches(fault: &str, telltale: &str) {
    let folder = Folder::empty();
    let ran = fuzz(&folder, fault, &[]).expect(1).prints("output of ");
    let program = folder.read("fuzz-1.txt");
    assert!(program.lines().count() <= 8 && program.contains(telltale), "{}", ran.stdout);

    // The saved files are a test that a right interpreter passes, and the command shown fails.
    let right = format!("'{}' none", *STUDENT);
    folder.tlc(&["test", ".", "--against", &right]).expect(0);
    let words = shlex::split(ran.stdout.lines().last().unwrap()).unwrap();
    let mut again: Vec<_> = words[1..].iter().map(String::as_str).collect();
    again.extend(["--timeout", "2"]);
    folder.tlc(&again).expect(1);
}

macro_rules! planted {
    ($($test:ident: $fault:literal, $telltale:literal;)*) => {
        $(#[test] fn $test() { catches($fault, $telltale) })*
    };
}

planted! {
    at_least_taken_as_strict: "strict-at-least", ">=";
    at_most_taken_as_strict: "strict-at-most", "<=";
    unequal_missing: "no-unequal", "!=";
    only_one_counted_as_true: "only-one-is-true", "goto";
    blank_lines_not_counted_in_messages: "blank-lines-in-messages", "\n\t";
    blank_lines_not_counted_in_jumps: "blank-lines-in-jumps", "goto";
    labels_and_variables_in_one_table: "one-table", ":";
    a_colon_in_a_string_taken_for_a_label: "colon-in-string", ":";
    an_unused_undefined_variable_unnoticed: "lazy", "let";
}

#[test]
fn a_right_interpreter_is_tried_only_on_what_is_settled() {
    let folder = Folder::empty();
    fuzz(&folder, "none", &["-O0"]).expect(0).prints("no difference in 300 programs");
    assert_eq!(folder.names(), [""; 0]);
    fuzz(&folder, "none", &["-O0", "--unsettled"]).expect(1);
}

#[test]
fn a_seed_repeats_its_find_and_overwrites_nothing() {
    let folder = Folder::empty();
    for _ in 0..2 {
        fuzz(&folder, "no-unequal", &["--save-in", "finds"]).expect(1);
    }
    assert_eq!(folder.read("finds/fuzz-1.txt"), folder.read("finds/fuzz-1-2.txt"));
}
