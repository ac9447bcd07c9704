//! Options of a build, and the small commands.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Folder, Ran, TLC, TLI};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_build_is_silent_small_and_needs_no_tools() {
    let folder = Folder::with_program(HELLO);
    let ran = Ran::of(folder.command(TLC).env_clear().env("PATH", "").arg("prog.txt")).expect(0);
    assert_eq!(ran.stdout + &ran.stderr, "");
    assert_eq!(folder.names(), ["prog", "prog.txt"]);
    assert_eq!(folder.run("prog").expect(0).stdout, HELLO_PRINTS);
    assert!(folder.bytes("prog").len() <= 64 << 10);
}

#[test]
fn a_c_compiler_can_link() {
    let folder = Folder::with_program(HELLO);
    folder.tlc(&["prog.txt", "--linker", "cc"]).expect(0);
    assert_eq!(folder.run("prog").expect(0).stdout, HELLO_PRINTS);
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
fn run_passes_on_the_input_and_the_status() {
    let folder = Folder::with_program(COUNTDOWN);
    let run = |input| Ran::with_input(folder.command(TLC).args(["run", "prog.txt"]), input);
    assert_eq!(run("2").expect(0).stdout, "2.0\n1.0\ndone\n");
    assert_eq!(run("").expect(1).stdout, "Failed input at line 1.\n");
    assert_eq!(folder.names(), ["prog.txt"]);
}

#[test]
fn a_signal_to_run_reaches_the_program() {
    let folder = Folder::with_program("print \"ready\"\ninput x");
    let mut command = folder.command(TLC);
    command.args(["run", "prog.txt"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (_stdin, mut stdout) =
        (child.stdin.take(), BufReader::new(child.stdout.take().unwrap()).lines());
    assert_eq!(stdout.next().unwrap().unwrap(), "ready");
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert!(stdout.next().is_none());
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

#[test]
fn a_closed_pipe_ends_the_compiler_quietly() {
    let folder = Folder::with_program(HELLO.repeat(10_000));
    let mut command = folder.command(TLC);
    command.args(["prog.txt", "--emit", "ast"]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stderr), (Some(libc::SIGPIPE), Vec::new()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let folder = Folder::with_program(HELLO);
    let full = File::create("/dev/full").unwrap();
    Ran::of(folder.command(TLC).args(["prog.txt", "--emit", "ast"]).stdout(full))
        .refuses("no space left");
}
