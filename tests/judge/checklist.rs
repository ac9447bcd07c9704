//! `tlc test --against` with no folder.

use crate::support::{Folder, Ran, TLI};
use crate::{json, student};

fn check(quirks: &str, options: &[&str]) -> Ran {
    let words = ["test", "--dialect", "python", "--against", &student(quirks)];
    Folder::empty().tlc(&[&words, options].concat())
}

#[test]
fn every_fault_is_listed_once_with_its_program_and_both_outputs() {
    let ran = check("strict-at-least,colon-in-string,no-full-stop,no-negative-input", &[]);
    ran.expect(1)
        .prints(
            "FAIL  a colon inside a string: the outputs differ at line 1\n      \
             program:\n        print \"a:b\"\n      output of tli:\n        a:b\n",
        )
        .prints("        Syntax error on line 1.\n")
        .prints("      input:\n        -3\n")
        .prints(
            "to mend:\n  \
             1. a colon in a string (2 rules, probably of one cause)\n  \
             2. `>=`\n  \
             3. every rule that ends in `Undefined variable` fails (10 rules, probably of one cause)\n  \
             4. negative or fractional input (2 rules, probably of one cause)\n\n",
        );
}

#[test]
fn a_fault_that_breaks_many_rules_is_one_cause() {
    for slip in ["whole-numbers-bare", "no-unequal", "no-space-before-comma", "any-operator"] {
        let report = json(check(slip, &["--json"]).expect(1));
        let failures =
            report["tests"].as_array().unwrap().iter().filter(|it| it["verdict"] != "pass");
        let causes: Vec<_> = failures.map(|it| it["cause"].as_str().unwrap()).collect();
        assert!(causes.len() > 1 && causes.iter().all(|it| *it == causes[0]), "{slip}: {causes:?}");
    }
}

#[test]
fn the_other_dialect_is_suggested_only_if_it_passes() {
    check("haskell", &[]).expect(1).prints("try `--dialect haskell`");
    assert!(!check("haskell,strict-at-most", &[]).expect(1).stdout.contains("--dialect"));
}

#[test]
fn tli_passes_to_the_byte() {
    for language in ["tl", "while", "stack", "komainski"] {
        let words = ["test", "--exact", "--lang", language, "--against", &format!("\"{TLI}\"")];
        Folder::empty().tlc(&words).expect(0);
    }
}

#[test]
fn it_needs_a_command_that_starts() {
    let folder = Folder::empty();
    folder.tlc(&["test"]).expect(2).reports("<PATH>");
    folder.tlc(&["test", "--bless", "--against", "x"]).expect(2).reports("<PATH>");
    let broken = format!("\"{TLI}\" absent.txt");
    folder.tlc(&["test", "--against", &broken]).expect(2).reports("cannot start");
    let report = json(folder.tlc(&["test", "--json", "--against", &broken]).expect(2));
    assert!(report["verdict"] == "error" && report["tests"][0]["verdict"] == "error");
}
