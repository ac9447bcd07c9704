//! Options of a build, and the small commands.

use crate::support::{Folder, Ran, TLC, TLI, exe};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

#[test]
fn a_build_is_silent_small_and_needs_no_tools() {
    let folder = Folder::with_program(HELLO);
    let ran = Ran::of(folder.command(TLC).env("PATH", "").arg("prog.txt")).expect(0);
    assert_eq!(ran.stdout + &ran.stderr, "");
    assert_eq!(folder.names(), [&exe("prog"), "prog.txt"]);
    assert_eq!(folder.run("prog").expect(0).stdout, HELLO_PRINTS);
    // Segments are padded to the larger pages that the other systems have.
    let has_small_pages = cfg!(all(target_arch = "x86_64", not(target_os = "macos")));
    assert!(folder.bytes(&exe("prog")).len() <= if has_small_pages { 64 << 10 } else { 256 << 10 });
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_processor_decides_the_instructions() {
    let folder = Folder::with_program("input x\nprint x * x");
    let assembly =
        |cpu: &[&str]| folder.tlc(&[&["prog.txt", "--emit=asm"], cpu].concat()).expect(0);
    assert!(!assembly(&[]).prints("mulss").stdout.contains("vmulss"));
    assembly(&["--cpu", "x86-64-v3"]).prints("vmulss");
}

#[test]
fn each_stage_can_be_emitted() {
    let folder = Folder::with_program(COUNTDOWN);
    let emit = |kind| folder.tlc(&["prog.txt", "-O0", "--emit", kind]).expect(0);
    insta::assert_snapshot!(emit("ast").stdout);
    emit("ir").prints("x.defined");
    emit("clif").prints("fsub");
    let assembly = emit("asm").stdout;
    let (_, after) = assembly.split_once("; 3: let x = x - 1\n").unwrap();
    assert!(after.split("\n; ").next().unwrap().contains("sub"), "{assembly}");
    assert_eq!(folder.names(), ["prog.txt"]);

    assert_eq!(emit("obj").stdout, "");
    assert!(folder.bytes("prog.o").windows(12).any(|bytes| bytes == b"tlrt_program"));
    folder.tlc(&["prog.txt", "-O0", "--emit", "asm", "-o", "prog.s"]).expect(0);
    assert_eq!(folder.read("prog.s"), assembly);
    folder.tlc(&["prog.txt", "--emit", "stack"]).refuses("has no stack code");
}

#[test]
fn remarks_name_their_lines() {
    let folder = Folder::with_program("input x\ntop: let x = x - 7\nif x > 0 goto top\nprint x");
    assert_eq!(
        folder.tlc(&["prog.txt", "--remarks"]).expect(0).reports("prog.txt:2: optimised: ").stdout,
        ""
    );
    folder.tlc(&["prog.txt", "--remarks", "-O0"]).expect(0).reports("-O0 changes no loop");
}

#[test]
fn a_loop_gets_no_form_that_cannot_pay() {
    let forms = |body: &str| {
        let text = format!(
            "input n\ninput a\ninput b\nlet i = 0\nlet k = 0\ntop:\n{body}\n\
             next: let i = i + 1\nif i < n goto top\nprint a, b, k"
        );
        let ran = Folder::with_program(text).tlc(&["prog.txt", "--remarks"]).expect(0);
        let all = ["closed form", "two versions", "lanes", "cores"].into_iter();
        all.filter(|form| ran.stderr.contains(&format!("optimised: {form}"))).collect::<Vec<_>>()
    };
    let wraps = "let k = k + 1\nif k < WRAP goto next\nlet k = 0\n\
                 let a = a + b\nif a < 1000 goto next\nlet a = a - 1000";
    assert_eq!(forms(&wraps.replace("WRAP", "101")), ["closed form"]);
    assert_eq!(forms(&wraps.replace("WRAP", "4")), ["two versions"]);
    // Either variable may stay as it is for a round, but never both.
    let merge = "if a < b goto other\nlet b = b + k\nif 1 goto next\nother: let a = a + i";
    assert!(!forms(merge).contains(&"cores"));
}

#[test]
fn run_passes_on_the_input_and_the_status() {
    let folder = Folder::with_program(COUNTDOWN);
    let run = |input| Ran::with_input(folder.command(TLC).args(["run", "prog.txt"]), input);
    assert_eq!(run("2").expect(0).stdout, "2.0\n1.0\ndone\n");
    assert_eq!(run("").expect(1).stdout, "Failed input at line 1.\n");
    assert_eq!(folder.names(), ["prog.txt"]);
}

#[test]
fn options_may_follow_the_file() {
    let folder = Folder::with_program("print 0.01");
    assert_eq!(folder.tli(&["prog.txt", "--dialect", "python"]).expect(0).stdout, "0.01\n");
    assert_eq!(folder.tlc(&["run", "prog.txt", "--dialect=python", "-O0"]).stdout, "0.01\n");
    assert_eq!(folder.tli(&["--lang", "tl", "prog.txt"]).stdout, "1.0e-2\n");
}

#[test]
fn usage_errors_are_trouble() {
    let folder = Folder::with_program(HELLO);
    folder.tli(&["prog.txt", "--dialetc", "python"]).refuses("unexpected argument `--dialetc`");
    folder.tlc(&["prog.txt", "--cpu", "z80"]).refuses("x86-64-v3");
    folder.tlc(&["prog.txt", "--lang", "c"]).refuses("possible values: tl");
    folder.tlc(&["compar", "prog.txt"]).refuses("did you mean `tlc compare`?");
    folder.tlc(&["-O0", "run", "prog.txt"]).refuses("comes before any option");
    folder.tlc(&["-O0"]).refuses("<FILE>");
    folder.tlc(&[]).expect(2).reports("Usage:");
}

#[test]
fn both_tools_describe_themselves() {
    let folder = Folder::empty();
    for (path, name) in [(TLC, "tlc"), (TLI, "tli")] {
        Ran::of(folder.command(path).arg("--help")).expect(0).prints("Examples:");
        let version = format!("{name} {}", env!("CARGO_PKG_VERSION"));
        Ran::of(folder.command(path).arg("--version")).expect(0).prints(&version);
        folder.tlc(&["man", name]).expect(0).prints(&format!(".TH {name} 1")).prints("dialect");
        for shell in ["bash", "zsh", "fish"] {
            folder.tlc(&["completions", shell, name]).expect(0).prints("dialect").prints(name);
        }
    }
    folder.tlc(&["man"]).prints(".SH \"TLC FUZZ\"").prints("seed");
}
