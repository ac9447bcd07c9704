//! What builds meet only on Linux and macOS: signals, limits, devices, symbolic links and `cc`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::support::{Folder, Ran, TLC};
use crate::{COUNTDOWN, HELLO, HELLO_PRINTS, wait_until};

#[test]
fn a_c_compiler_can_link() {
    let folder = Folder::with_program(HELLO);
    folder.tlc(&["prog.txt", "--linker", "cc"]).expect(0);
    assert_eq!(folder.run("prog").expect(0).stdout, HELLO_PRINTS);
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
    let full = fs::File::create("/dev/full").unwrap();
    Ran::of(folder.command(TLC).args(["prog.txt", "--emit", "ast"]).stdout(full))
        .refuses("no space left");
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
fn an_endless_source_is_refused() {
    let folder = Folder::empty();
    folder.tlc(&["/dev/zero", "-o", "out"]).refuses("binary file");
    folder.tli(&["/dev/zero"]).refuses("binary file");
}

#[test]
fn a_symbolic_link_does_not_hide_the_source() {
    let folder = Folder::with_program(HELLO);
    symlink("prog.txt", folder.path("soft")).unwrap();
    folder.tlc(&["prog.txt", "-o", "soft"]).refuses("would replace the source");
    folder.tlc(&["soft", "-o", "prog.txt"]).refuses("would replace the source");
    assert_eq!(folder.read("soft"), HELLO);
}

#[test]
fn a_failed_link_or_write_keeps_the_old_output() {
    let folder = Folder::with_program(HELLO);
    folder.write("out", "old");
    folder.tlc(&["prog.txt", "-o", "out", "--linker", "false"]).refuses("`false` failed");
    folder.tlc(&["prog.txt", "-o", "out/out"]).refuses("not a directory");
    let mut limited = folder.command("sh");
    Ran::of(limited.args(["-c", "ulimit -f 1; exec \"$0\" prog.txt -o out", TLC])).expect(2);
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.names(), ["out", "prog.txt"]);
}
