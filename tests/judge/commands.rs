//! Commands that misbehave, and surroundings that do.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::student;
use crate::support::{Folder, Ran, TLC, TLI};

/// A test, and `script` as `other.sh`.
fn folder_with(script: &str) -> Folder {
    let folder = Folder::with_program("print 1\n");
    folder.write("prog.out", "1.0\n");
    folder.write("other.sh", script);
    folder
}

fn every_way(folder: &Folder, against: &str) -> [Ran; 4] {
    let ways: [&[&str]; 4] =
        [&["compare", "prog.txt"], &["test", "."], &["test"], &["fuzz", "--count", "5"]];
    ways.map(|words| folder.tlc(&[words, &["--against", against]].concat()))
}

/// The bound only keeps a broken test from hanging.
#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let pause = || std::thread::sleep(Duration::from_millis(10));
    assert!((0..6000).any(|_| condition() || (pause(), false).1), "waited in vain");
}

/// Starts `tlc` against the script, and waits until that has made the file `started`.
fn start(folder: &Folder, words: &[&str]) -> Child {
    let mut tlc = folder.command(TLC);
    tlc.args(words).args(["--against", "sh other.sh"]).process_group(0);
    // SAFETY: a forked child may set what a signal does. A background job ignores this one.
    unsafe { tlc.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
    let child = tlc.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().unwrap();
    wait_until(|| folder.path("started").exists());
    child
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[test]
fn a_command_that_cannot_start_is_trouble_and_saves_nothing() {
    let folder = folder_with("");
    // Even where printing nothing is right.
    folder.write("prog.txt", "let x = 1\n");
    folder.write("prog.out", "");
    every_way(&folder, "sh absent.sh").into_iter().for_each(|ran| ran.refuses("cannot start"));
    assert_eq!(folder.names(), ["other.sh", "prog.out", "prog.txt"]);
}

#[test]
fn a_command_that_fails_only_on_some_programs_has_a_difference() {
    let folder = folder_with(&format!("grep -q let \"$1\" && exit 2; exec '{TLI}' \"$1\""));
    folder.write("prog.txt", "let x = 1\nprint x\n");
    every_way(&folder, "sh other.sh").into_iter().for_each(|ran| _ = ran.expect(1));
}

#[test]
fn a_script_with_windows_line_ends_is_named_as_that() {
    let folder = folder_with(&format!("#!/bin/sh\r\n'{TLI}' \"$1\"\r\n"));
    Ran::of(folder.command("chmod").args(["+x", "other.sh"])).expect(0);
    for against in ["./other.sh", "sh other.sh"] {
        every_way(&folder, against)
            .into_iter()
            .for_each(|ran| _ = ran.expect(2).reports("line ends (CRLF)"));
    }
}

#[test]
fn a_timeout_and_a_crash_show_what_had_been_printed() {
    for end in ["exec sleep 60", "kill -SEGV $$"] {
        let folder = folder_with(&format!("echo so far; {end}"));
        let ran = folder.tlc(&["test", ".", "--timeout", "2", "--against", "sh other.sh"]);
        ran.expect(1).prints("had printed:\n        so far\n");
    }
}

#[test]
fn only_runs_in_parallel_are_held_to_one_thread() {
    let folder = folder_with("echo \"${TLC_THREADS:-any}.0\"");
    folder.tlc(&["test", ".", "--against", "sh other.sh"]).expect(0);
    let mut compare = folder.command(TLC);
    compare.args(["compare", "prog.txt", "--against", "sh other.sh"]).env_remove("TLC_THREADS");
    Ran::of(&mut compare).expect(1).prints("+any.0");
}

#[test]
fn an_interrupted_fuzz_keeps_its_find() {
    // The first wrong answer is the find, and the next run is the first of the shrinking.
    let folder =
        folder_with("[ -e wrong ] && { touch started; exec sleep 60; }; touch wrong; echo no");
    let child = start(&folder, &["fuzz", "--seed", "1"]);
    signal(&child, Signal::INT);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGINT));
    assert!(String::from_utf8_lossy(&output.stdout).contains("saved; to see it again"));
    folder.tlc(&["test", "fuzz-1.txt"]).expect(0);
}

#[test]
fn time_spent_suspended_is_no_timeout() {
    let folder = folder_with("touch started; until [ -e go ]; do sleep 0.02; done; echo 1.0");
    let mut child = start(&folder, &["test", ".", "--timeout", "2"]);
    signal(&child, Signal::TSTP);
    std::thread::sleep(Duration::from_millis(2500));
    signal(&child, Signal::CONT);
    folder.write("go", "");
    assert!(child.wait().unwrap().success());
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_judge_leaves_no_child_behind() {
    let folder = folder_with(
        "sleep 60 & echo $! >child; setsid sh -c 'echo $$ >daemon; touch started; exec sleep 60' & wait",
    );
    let mut child = start(&folder, &["test", "."]);
    signal(&child, Signal::KILL);
    child.wait().unwrap();
    for file in ["child", "daemon"] {
        let stat = format!("/proc/{}/stat", folder.read(file).trim());
        wait_until(|| std::fs::read_to_string(&stat).ok().is_none_or(|it| it.contains(") Z ")));
    }
}

#[test]
fn a_command_has_no_terminal_to_meddle_with() {
    let folder = folder_with("(: </dev/tty) 2>/dev/null || [ -t 0 ] || [ -t 2 ] || echo 1.0");
    let flags = rustix::pty::OpenptFlags::RDWR | rustix::pty::OpenptFlags::NOCTTY;
    let master = rustix::pty::openpt(flags).unwrap();
    rustix::pty::grantpt(&master).and_then(|()| rustix::pty::unlockpt(&master)).unwrap();
    let name = rustix::pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY;
    let terminal = rustix::fs::open(name, flags, rustix::fs::Mode::empty()).unwrap();
    let mut tlc = folder.command(TLC);
    tlc.args(["test", ".", "--against", "sh other.sh"]);
    tlc.stdin(terminal.try_clone().unwrap()).stderr(terminal);
    // SAFETY: these are plain system calls, which a forked child may make.
    unsafe {
        tlc.pre_exec(|| {
            rustix::process::setsid()?;
            Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
        });
    }
    assert!(tlc.output().unwrap().status.success());
}

#[test]
fn an_ignored_sigchld_and_a_missing_temporary_folder_change_nothing() {
    let (folder, right) = (folder_with(""), student("haskell"));
    for words in [
        &["compare", "prog.txt"][..],
        &["test", "."],
        &["fuzz", "--count", "3", "--against", &right],
    ] {
        let mut tlc = folder.command(TLC);
        // SAFETY: a forked child may set what a signal does.
        unsafe { tlc.pre_exec(|| Ok(_ = libc::signal(libc::SIGCHLD, libc::SIG_IGN))) };
        Ran::of(tlc.args(words).env("TMPDIR", folder.path("absent"))).expect(0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn too_few_descriptors_are_trouble_and_never_a_verdict() {
    let folder = folder_with("");
    for limit in [5, 7, 9, 11, 16] {
        let line = format!("ulimit -n {limit}; exec '{TLC}' test . --against \"'{TLI}'\"");
        let ran = Ran::of(folder.command("sh").args(["-c", &line]));
        assert!(matches!(ran.status, Some(0 | 2)) && !ran.stderr.contains("panicked"), "{ran:?}");
    }
}
