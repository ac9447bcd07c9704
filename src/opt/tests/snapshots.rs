//! The IR before and after each pass, on the smallest program that shows it.

use crate::ir::Function;
use crate::lang::{Dialect, LANGUAGES};
use crate::opt::report::Report;
use crate::opt::scalar::{cleanup, dead, propagate, settle, values, webs};
use crate::opt::{PASSES, prepare, run_passes, simplify};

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

/// Shows the first pass called `name`, after those that precede it, and tidied up.
fn loop_pass(name: &str, source: &str) {
    let place = PASSES.iter().position(|pass| pass.0 == name).unwrap();
    let tidy = |function: &mut Function| simplify(function, &mut Report::new(function));
    let before = |function: &mut Function| {
        prepare(function);
        run_passes(function, &PASSES[..place]);
        tidy(function);
    };
    snapshot(&name.replace([' ', '-'], "_"), source, before, |function| {
        run_passes(function, &PASSES[place..=place]);
        if PASSES[place..].iter().any(|pass| pass.0 == "simplify") {
            tidy(function);
        }
    });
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
    loop_pass("untangle", "input x\nif x goto b\na: print x\nb: input x\nif x goto a\n");
    loop_pass(
        "specialise",
        "top: input x\nif x goto use\nlet y = x\nuse: print y\nif 1 goto top\n",
    );
    loop_pass("hoist", "input x\ntop: let y = 1 / x\nprint y\nif 1 goto top\n");
    loop_pass("closed form", "input x\ntop: let x = x - 7\nif x >= 7 goto top\nprint x\n");
    let series = "let s = 0\nlet i = 1\ntop: let t = 1 / i\nlet s = s + t\nlet i = i + 1\nif i < 99 goto top\nprint s\n";
    loop_pass("vectorise", series);
    let halving = "let i = 1\nnext: let x = i\ntop: let x = x * 0.75\nif x > 1 goto top\nprint x\nlet i = i + 1\nif i < 99 goto next\n";
    loop_pass("vectorise nests", halving);
    let euclid = "input a\ninput b\ntop: if a > b goto other\nlet b = b - a\nif 1 goto test\nother: let a = a - b\ntest: if a != b goto top\nprint a\n";
    loop_pass("integers", euclid);
    let tally = "let n = 0\ntop: input x\nif x < 1 goto show\nlet n = n + 1\nshow: print n\nif 1 goto top\n";
    loop_pass("if-convert", tally);
    let names = 'a'..='p';
    let [inputs, steps] = ["input #\n", "let # = # * a\n"].map(|line| {
        names.clone().map(|name| line.replace('#', &name.to_string())).collect::<String>()
    });
    let prints: String = names.map(|name| format!("print {name}\n")).collect();
    loop_pass("park", &format!("{inputs}top:\n{steps}if a < 9 goto top\n{prints}"));
    loop_pass("sink tags", "s := 0; while s <= n do s := s + 2;\n");
    loop_pass("rotate", "input x\ntop: if x > 9 goto end\ninput x\nif 1 goto top\nend:\n");
}
