//! `--target`: code for other systems and processors, from any host.

use std::fs;

use crate::support::{Folder, in_project};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

const ELF: &[u8] = b"\x7fELF";
const MACH_O: &[u8] = b"\xcf\xfa\xed\xfe";

/// Each triple, how its objects start, and where they name which processor.
const TARGETS: [(&str, &[u8], usize, [u8; 2]); 5] = [
    ("x86_64-unknown-linux-gnu", ELF, 18, [62, 0]),
    ("aarch64-unknown-linux-gnu", ELF, 18, [183, 0]),
    ("x86_64-apple-darwin", MACH_O, 4, [7, 0]),
    ("aarch64-apple-darwin", MACH_O, 4, [12, 0]),
    ("x86_64-pc-windows-msvc", b"", 0, [0x64, 0x86]),
];

#[test]
fn every_benchmark_compiles_for_every_target() {
    let folder = Folder::empty();
    let sets = fs::read_dir(in_project("benches/programs")).unwrap();
    let files = sets.flat_map(|set| fs::read_dir(set.unwrap().path()).unwrap());
    let files = files.map(|file| file.unwrap().path().to_str().unwrap().to_owned());
    let is_program = |path: &String| [".txt", ".while", ".ski"].iter().any(|it| path.ends_with(it));
    let programs: Vec<_> = files.filter(is_program).collect();
    assert!(programs.len() > 30);
    for program in &programs {
        let dialect = if program.contains("f64") { "python" } else { "haskell" };
        for (target, magic, at, processor) in TARGETS {
            println!("{program} for {target}");
            let options = ["--target", target, "--dialect", dialect, "-c", "-o", "out"];
            folder.tlc(&[&[program.as_str()], &options[..]].concat()).expect(0);
            let object = folder.bytes("out");
            assert!(object.starts_with(magic) && object[at..].starts_with(&processor));
        }
    }
}

#[test]
fn every_listing_is_there_for_every_target() {
    let folder = Folder::with_program(COUNTDOWN);
    for (target, ..) in TARGETS {
        let emit = |kind| folder.tlc(&["prog.txt", "--target", target, "--emit", kind]).expect(0);
        emit("ir").prints("call tlrt_print_f32");
        emit("clif").prints("fsub");
        let subtraction = if target.starts_with("aarch64") { "fsub " } else { "subss " };
        emit("asm").prints("; 3: let x = x - 1\n").prints(subtraction);
        emit("html").prints(subtraction);
    }
}

#[test]
fn an_arm_listing_names_labels_and_symbols() {
    let folder = Folder::with_program(COUNTDOWN);
    let arguments = ["prog.txt", "--target", "aarch64-apple-darwin", "-O0", "--emit", "asm"];
    let ran = folder.tlc(&arguments).expect(0).prints("    bl        tlrt_input_f32\n");
    let listing = ran.prints(", :lo12:tlrt_text\n").stdout;
    let labels: Vec<_> = listing.lines().filter_map(|row| row.split_once(" .L")).collect();
    assert!(!labels.is_empty() && !listing.contains('$'), "{listing}");
    assert!(labels.iter().all(|it| listing.contains(&format!("\n.L{}:\n", it.1))), "{listing}");
}

#[test]
fn only_this_machine_gets_an_executable() {
    let folder = Folder::with_program(HELLO);
    let system = if cfg!(target_os = "macos") { "darwin" } else { std::env::consts::OS };
    for (target, ..) in TARGETS {
        let ran = folder.tlc(&["prog.txt", "--target", target]);
        if target.starts_with(std::env::consts::ARCH) && target.contains(system) {
            ran.expect(0);
            assert_eq!(folder.run("prog").stdout, HELLO_PRINTS);
        } else {
            ran.refuses(&format!("cannot build an executable for {target}"));
        }
    }
}

#[test]
fn what_a_target_lacks_is_refused() {
    let folder = Folder::with_program(HELLO);
    let build = |target, options: &[&str]| {
        folder.tlc(&[&["prog.txt", "-c", "--target", target], options].concat())
    };
    build("riscv64gc-unknown-linux-gnu", &[]).refuses("aarch64-apple-darwin");
    build("aarch64-apple-darwin", &["--cpu", "x86-64-v3"]).refuses("do not apply");
    build("x86_64-pc-windows-gnu", &["-g"]).refuses("-g is only for Linux");
    let other = TARGETS.iter().find(|it| !it.0.starts_with(std::env::consts::ARCH)).unwrap();
    build(other.0, &["--cpu", "native"]).refuses("`--cpu native` is this machine's");
    assert_eq!(folder.names(), ["prog.txt"]);
}
