//! Sources and outputs that are awkward, missing or in the way.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process_group};

use crate::support::{Folder, Ran, TLC, TLI};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS, wait_until};

#[test]
fn unreadable_sources_get_one_message() {
    let folder = Folder::empty();
    folder.write("binary.txt", b"\x7fELF\x02\x01\x01\0\0");
    folder.write("folder.txt/inner", "");
    for (name, cause) in [
        ("missing.txt", "cannot read `missing.txt`: no such file"),
        ("binary.txt", "binary file"),
        ("folder.txt", "is a directory"),
        ("/dev/zero", "binary file"),
    ] {
        folder.tlc(&[name, "-o", "out"]).refuses(cause);
        folder.tli(&[name]).refuses(cause);
    }
    assert_eq!(folder.names(), ["binary.txt", "folder.txt"]);
}

#[test]
fn unwritable_outputs_get_one_message() {
    let folder = Folder::with_program(HELLO);
    folder.write("prog/inner", "");
    folder.tlc(&["prog.txt"]).refuses("cannot write `prog`: is a directory");
    folder.tlc(&["prog.txt", "-o", "no/out"]).refuses("cannot write `no/out`: no such file");
    folder.tlc(&["prog.txt", "-o", "prog.txt/out"]).refuses("not a directory");
    assert_eq!(folder.names(), ["prog", "prog.txt"]);
}

#[test]
fn the_output_never_replaces_the_source() {
    let folder = Folder::with_program(HELLO);
    symlink("prog.txt", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("prog.txt"), folder.path("hard")).unwrap();
    for arguments in [
        &["prog.txt", "-o", "prog.txt"][..],
        &["prog.txt", "-o", "./prog.txt", "--emit", "ast"],
        &["prog.txt", "-o", "soft"],
        &["soft", "-o", "prog.txt"],
        &["prog.txt", "-o", "hard"],
        &["hard"],
    ] {
        folder.tlc(arguments).refuses("would replace the source");
    }
    assert_eq!(["prog.txt", "soft", "hard"].map(|name| folder.read(name)), [HELLO; 3]);
}

#[test]
fn a_failed_build_keeps_the_old_output() {
    let folder = Folder::with_program(HELLO);
    folder.write("bad.txt", "prnt 1");
    folder.write("out", "old");
    folder.tlc(&["bad.txt", "-o", "out"]).expect(1);
    folder.tlc(&["prog.txt", "-o", "out", "--linker", "false"]).refuses("`false` failed");
    folder.tlc(&["prog.txt", "-o", "out", "--linker", "no-such-cc"]).refuses("no-such-cc");
    let mut limited = folder.command("sh");
    Ran::of(limited.args(["-c", "ulimit -f 1; exec \"$0\" prog.txt -o out", TLC])).expect(2);
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.names(), ["bad.txt", "out", "prog.txt"]);
}

#[test]
fn an_interrupted_build_leaves_nothing_behind() {
    let (folder, temporary) = (Folder::with_program(HELLO), Folder::empty());
    folder.write("prog", "old\0");
    folder.write_script("slow-cc", "touch started; exec sleep 60");
    let mut command = folder.command(TLC);
    command.args(["prog.txt", "--linker", "./slow-cc"]).env("TMPDIR", temporary.path(""));
    let mut child = command.process_group(0).spawn().unwrap();
    wait_until(|| folder.path("started").exists());
    kill_process_group(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(folder.read("prog"), "old\0");
    assert_eq!(folder.names(), ["prog", "prog.txt", "slow-cc", "started"]);
    assert_eq!(temporary.names(), [""; 0]);
}

#[test]
fn a_running_executable_can_be_rebuilt() {
    let folder = Folder::with_program(COUNTDOWN);
    folder.tlc(&["prog.txt"]).expect(0);
    let mut command = folder.command(folder.path("prog"));
    let running =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    folder.write("prog.txt", HELLO);
    folder.tlc(&["prog.txt"]).expect(0);
    assert_eq!(folder.run("prog").stdout, HELLO_PRINTS);
    assert_eq!(running.wait_with_output().unwrap().stdout, b"Failed input at line 1.\n");
}

#[test]
fn many_builds_at_once_give_the_same_bytes() {
    let folder = Folder::with_program(COUNTDOWN);
    let start = |name| folder.command(TLC).args(["prog.txt", "-o", name]).spawn().unwrap();
    for mut build in ["a", "a", "a", "a", "b", "b", "c", "c"].map(start) {
        assert!(build.wait().unwrap().success());
    }
    assert_eq!(folder.names(), ["a", "b", "c", "prog.txt"]);
    assert!(folder.bytes("a") == folder.bytes("b") && folder.bytes("a") == folder.bytes("c"));
}

#[test]
fn a_pipe_is_written_into_and_a_link_is_followed() {
    let folder = Folder::with_program(HELLO);
    Ran::of(folder.command("mkfifo").arg("pipe")).expect(0);
    let reader = folder.command("cat").arg("pipe").stdout(Stdio::piped()).spawn().unwrap();
    folder.tlc(&["prog.txt", "--emit", "ast", "-o", "pipe"]).expect(0);
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert!(reader.wait_with_output().unwrap().stdout.ends_with(b"(+ 1.0 2.0))\n"));

    // Only now that a pipe has survived is a real device put at stake.
    folder.tlc(&["prog.txt", "-o", "/dev/null"]).expect(0);
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());

    folder.write("real", "old");
    symlink("real", folder.path("link")).unwrap();
    folder.tlc(&["prog.txt", "-o", "link"]).expect(0);
    assert!(folder.path("link").is_symlink());
    assert_eq!(folder.run("real").stdout, HELLO_PRINTS);

    fs::create_dir(folder.path("bin")).unwrap();
    symlink("new", folder.path("bin/dangling")).unwrap();
    folder.tlc(&["prog.txt", "-o", "bin/dangling"]).expect(0);
    assert_eq!(folder.run("bin/new").stdout, HELLO_PRINTS);
    symlink("cycle", folder.path("cycle")).unwrap();
    folder.tlc(&["prog.txt", "-o", "cycle"]).refuses("symbolic links");
}

#[test]
fn a_slip_does_not_replace_another_text() {
    let folder = Folder::with_program(HELLO);
    folder.write("prog.txt.txt", COUNTDOWN);
    folder.write("prog", "notes");
    for arguments in [&["prog.txt.txt"][..], &["-o", "prog.txt", "prog.txt.txt"], &["prog.txt"]] {
        folder.tlc(arguments).refuses("would replace the text file");
    }
    assert_eq!([folder.read("prog.txt"), folder.read("prog")], [HELLO, "notes"]);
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
    let mut stems =
        vec!["two words".as_bytes(), b"it's \"so\"", "café".as_bytes(), b"-dash", b"@at"];
    if cfg!(target_os = "linux") {
        stems.push(b"\xff\xfe");
    }
    for stem in stems {
        let (folder, name) = (Folder::empty(), [stem, b".txt"].concat());
        let (stem, name) = (OsStr::from_bytes(stem), OsStr::from_bytes(&name));
        folder.write(name, HELLO);
        Ran::of(folder.command(TLI).arg("--").arg(name)).expect(0).prints(HELLO_PRINTS);
        Ran::of(folder.command(TLC).args(["compare", "--"]).arg(name)).expect(0);
        for options in [&["-g"][..], &["--linker", "cc"]] {
            Ran::of(folder.command(TLC).args(options).arg("-o").arg(stem).arg("--").arg(name))
                .expect(0);
            assert_eq!(folder.run(stem).stdout, HELLO_PRINTS);
            fs::remove_file(folder.path(stem)).unwrap();
        }
    }
}
