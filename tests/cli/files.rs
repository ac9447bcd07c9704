//! Sources and outputs that are awkward, missing or in the way.

use std::ffi::OsStr;
use std::fs;

use crate::support::{DEBUG, Folder, LINKERS, Ran, TLC, TLI, exe};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS};

#[test]
fn unreadable_sources_get_one_message() {
    let folder = Folder::empty();
    folder.write("binary.txt", b"\x7fELF\x02\x01\x01\0\0");
    folder.write("folder.txt/inner", "");
    for (name, cause) in [
        ("missing.txt", "cannot read `missing.txt`: no such file"),
        ("binary.txt", "binary file"),
        ("folder.txt", "is a directory"),
    ] {
        folder.tlc(&[name, "-o", "out"]).refuses(cause);
        folder.tli(&[name]).refuses(cause);
    }
    assert_eq!(folder.names(), ["binary.txt", "folder.txt"]);
}

#[test]
fn unwritable_outputs_get_one_message() {
    let folder = Folder::with_program(HELLO);
    let prog = exe("prog");
    folder.write(format!("{prog}/inner"), "");
    folder.tlc(&["prog.txt"]).refuses(&format!("cannot write `{prog}`: is a directory"));
    folder.tlc(&["prog.txt", "-o", "no/a.out"]).refuses("cannot write `no/a.out`: no such file");
    assert_eq!(folder.names(), [&prog, "prog.txt"]);
}

#[test]
fn the_output_never_replaces_the_source() {
    let folder = Folder::with_program(HELLO);
    let hard = &*exe("hard");
    fs::hard_link(folder.path("prog.txt"), folder.path(hard)).unwrap();
    for arguments in [
        &["prog.txt", "-o", "prog.txt"][..],
        &["prog.txt", "-o", "./prog.txt", "--emit", "ast"],
        &["prog.txt", "-o", "hard"],
        &[hard],
    ] {
        folder.tlc(arguments).refuses("would replace the source");
    }
    assert_eq!(["prog.txt", hard].map(|name| folder.read(name)), [HELLO; 2]);
}

#[test]
fn a_failed_build_keeps_the_old_output() {
    let folder = Folder::with_program(HELLO);
    folder.write("bad.txt", "prnt 1");
    folder.write(exe("out"), "old");
    folder.tlc(&["bad.txt", "-o", "out"]).expect(1);
    folder.tlc(&["prog.txt", "-o", "out", "--linker", "no-such-cc"]).refuses("no-such-cc");
    assert_eq!(folder.read(&exe("out")), "old");
    assert_eq!(folder.names(), ["bad.txt", &exe("out"), "prog.txt"]);
}

#[test]
fn many_builds_at_once_give_the_same_bytes() {
    let folder = Folder::with_program(COUNTDOWN);
    let start = |name| folder.command(TLC).args(["prog.txt", "-o", name]).spawn().unwrap();
    for mut build in ["a", "a", "a", "a", "b", "b", "c", "c"].map(start) {
        assert!(build.wait().unwrap().success());
    }
    let [a, b, c] = ["a", "b", "c"].map(exe);
    assert_eq!(folder.names(), [&a, &b, &c, "prog.txt"]);
    assert!(folder.bytes(&a) == folder.bytes(&b) && folder.bytes(&a) == folder.bytes(&c));
}

#[test]
fn a_slip_does_not_replace_another_text() {
    let folder = Folder::with_program(HELLO);
    folder.write("prog.txt.txt", COUNTDOWN);
    folder.write(exe("prog.txt"), HELLO);
    folder.write(exe("prog"), "notes");
    for arguments in [&["prog.txt.txt"][..], &["-o", "prog.txt", "prog.txt.txt"], &["prog.txt"]] {
        folder.tlc(arguments).refuses("would replace the text file");
    }
    assert_eq!([folder.read("prog.txt"), folder.read(&exe("prog"))], [HELLO, "notes"]);
    folder.tlc(&["prog.txt", "-o", "prog"]).expect(0);
    folder.tlc(&["prog.txt"]).expect(0);
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with_program(COUNTDOWN);
    let tlc =
        |arguments: &[&str], input| Ran::with_input(folder.command(TLC).args(arguments), input);
    Ran::with_input(folder.command(TLI).arg("-"), HELLO).expect(0).prints(HELLO_PRINTS);
    tlc(&["-"], HELLO).refuses("name the output with -o");
    tlc(&["-", "-o", "out"], HELLO).expect(0);
    assert_eq!(folder.run("out").stdout, HELLO_PRINTS);
    tlc(&["compare", "prog.txt", "--input", "-"], "3").expect(0).prints("agree on 4 lines");
}

#[test]
fn odd_paths_work() {
    let stems = [
        OsStr::new("two words"),
        OsStr::new(if cfg!(windows) { "it's %so%" } else { "it's \"so\"" }),
        OsStr::new("café"),
        OsStr::new("-dash"),
        OsStr::new("@at"),
        #[cfg(target_os = "linux")]
        std::os::unix::ffi::OsStrExt::from_bytes(b"\xff\xfe"),
    ];
    for stem in stems {
        let with_suffix = |suffix| [stem, OsStr::new(suffix)].join(OsStr::new(""));
        let (folder, name) = (Folder::empty(), &with_suffix(".txt"));
        folder.write(name, HELLO);
        Ran::of(folder.command(TLI).arg("--").arg(name)).expect(0).prints(HELLO_PRINTS);
        Ran::of(folder.command(TLC).args(["compare", "--"]).arg(name)).expect(0);
        for linker in LINKERS {
            let mut tlc = folder.command(TLC);
            Ran::of(tlc.args(DEBUG).args([linker, "-o"]).arg(stem).arg("--").arg(name)).expect(0);
            assert_eq!(folder.run(stem).stdout, HELLO_PRINTS);
            fs::remove_file(folder.path(with_suffix(std::env::consts::EXE_SUFFIX))).unwrap();
        }
    }
}
