//! The IR before and after each pass, on the smallest program that shows it.

use super::passes;
use crate::ir::Function;
use crate::lang::{Dialect, LANGUAGES};
use crate::opt::scalar::{cleanup, dead, propagate, settle, values, webs};
use crate::opt::{Context, prepare, scalar};
use crate::target::{Architecture, Cpu, Platform, Target};

fn snapshot(
    name: &str,
    source: &str,
    before: impl FnOnce(&mut Function),
    pass: impl FnOnce(&mut Function),
) {
    let wanted = if source.contains(":=") { "while" } else { "tl" };
    let language = LANGUAGES.iter().find(|language| language.name() == wanted).unwrap();
    let mut program = language.parse(source, Dialect::Haskell).unwrap().lower();
    before(&mut program.main);
    let old = program.main.listing(&program.text).to_string();
    pass(&mut program.main);
    let new = program.main.listing(&program.text).to_string();
    assert_ne!(old, new, "{name} did nothing");
    insta::assert_snapshot!(name, format!("{source}\n--- before\n{old}\n--- after\n{new}"), "");
}

/// Shows the pass called `pass`, after those that precede it, and tidied up.
fn loop_pass(name: &str, pass: &str, source: &str) {
    let place = passes().iter().position(|known| known.0 == pass).unwrap();
    let costs =
        Target { architecture: Architecture::X86_64, ..Target::new(Platform::HOST, Cpu::Any) }
            .costs();
    let run = |function: &mut Function, places: std::ops::Range<usize>| {
        let mut context = Context::new(function, costs, false);
        passes()[places].iter().for_each(|pass| pass.1(function, &mut context));
        scalar::simplify(function);
    };
    let before = |function: &mut Function| {
        prepare(function);
        run(function, 0..place);
    };
    snapshot(name, source, before, |function| run(function, place..place + 1));
}

#[test]
fn scalar_passes() {
    let flags = "input x\ntop: let x = x - 1\nif x > 0 goto top\n";
    snapshot("settle", flags, |_| (), settle::run);
    snapshot("cleanup", flags, settle::run, cleanup::run);
    let constants = "let a = 8\ninput x\nif x goto b\nlet a = 8\nb: let a = a / 2\nif a goto c\nc: print x / a\n";
    snapshot("propagate", constants, cleanup::run, propagate::run);
    let repeats = "input x\nlet y = x\nlet a = y * x\nlet b = x * x\nlet t = a < 2\nif t == 0 goto end\nprint b\nend:\n";
    snapshot("values", repeats, prepare, values::run);
    let unused = "let n = 0\ninput x\ntop: let n = n + 1\nif x goto top\n";
    snapshot("dead", unused, prepare, dead::run);
    snapshot("webs", "input t\nlet t = t * t\nprint t\ninput t\nprint t\n", prepare, webs::run);
}

#[test]
fn loop_passes() {
    for (pass, source) in [
        (
            "thread",
            "input x\nlet back = 1\nif 1 goto twice\none: let back = 2\ntwice: let x = x + x\nif back == 1 goto one\nprint x\n",
        ),
        ("untangle", "input x\nif x goto b\na: print x\nb: input x\nif x goto a\n"),
        ("specialise", "top: input x\nif x goto use\nlet y = x\nuse: print y\nif 1 goto top\n"),
        ("rotate", "input x\ntop: if x > 9 goto end\ninput x\nif 1 goto top\nend:\n"),
        ("hoist", "input x\ntop: let y = 1 / x\nprint y\nif 1 goto top\n"),
        (
            "remember",
            "input n\nnext: let x = n\ntop: let x = x / 3\nif x > 1 goto top\nprint x\nif 1 goto next\n",
        ),
        ("unswitch", "input n\ntop: input x\nif n > 0 goto top\nprint x\nif 1 goto top\n"),
    ] {
        loop_pass(pass, pass, source);
    }
    let unrolled =
        "input x\nlet i = 0\ntop: let x = x * x\nlet i = i + 1\nif i < 3 goto top\nprint x\n";
    loop_pass("unrolled", "remove repetition", unrolled);
    loop_pass("folded", "remove repetition", &unrolled.replace("input x", "let x = 3"));
    loop_pass(
        "closed_form",
        "closed forms",
        "input x\ntop: let x = x - 7\nif x >= 7 goto top\nprint x\n",
    );
    let count = "input n\nlet c = 0\nlet i = 1\ntop: let t = n / i\nlet t = t > 3\nlet c = c + t\nlet i = i + 1\nif i < 999 goto top\nprint c\n";
    loop_pass("lanes", "versions", count);
    let euclid = "input a\ninput b\ntop: if a > b goto other\nlet b = b - a\nif 1 goto test\nother: let a = a - b\ntest: if a != b goto top\nprint a\n";
    loop_pass("integers", "versions", euclid);
}
