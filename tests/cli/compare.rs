use std::os::unix::process::ExitStatusExt;

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::support::{Folder, Ran, TLC, TLI};
use crate::{COUNTDOWN, HELLO, wait_until};

/// Compares the folder's program against a shell script.
fn against(folder: &Folder, script: &str, options: &[&str]) -> Ran {
    folder.write("other.sh", script);
    folder.tlc(&[&["compare", "prog.txt", "--against", "sh other.sh"], options].concat())
}

/// Whether the process whose number a script wrote to `file` is gone.
fn is_gone(folder: &Folder, file: &str) -> bool {
    test_kill_process(Pid::from_raw(folder.read(file).trim().parse().unwrap()).unwrap()).is_err()
}

#[test]
fn agreement_comes_with_the_times() {
    let folder = Folder::with_program(COUNTDOWN);
    Ran::with_input(folder.command(TLC).args(["compare", "prog.txt"]), "3")
        .expect(0)
        .prints("agree on 4 lines")
        .prints("\nbuild ")
        .prints("\nspeed-up ");
    folder.write("five.in", "5");
    folder.tlc(&["compare", "prog.txt", "--input", "five.in"]).expect(0).prints("on 6 lines");
    folder.tlc(&["compare", "prog.txt"]).expect(0).prints("error: Failed input at line 1.");
    Folder::with_program("prnt").tlc(&["compare", "prog.txt"]).expect(0).prints("Syntax error");
}

#[test]
fn outputs_stand_side_by_side_as_text() {
    let folder = Folder::with_program("print \"数\"\nprint 2");
    against(&folder, "printf '\\033[2J\\n'", &["--show"]).expect(1).prints(
        "`sh other.sh` │ the executable\n              │\n<U+001B>[2J   │ 数\n              │ 2.0\n\n",
    );
    folder.tlc(&["compare", "prog.txt", "--show"]).expect(0).prints("\n数  │ 数\n2.0 │ 2.0\n");
}

#[test]
fn the_first_difference_is_a_diff() {
    let folder = Folder::with_program("print 1\nprint 2\nprint 3\nprint 4\nprint 5");
    against(&folder, "printf '1.0\\n2.0\\n3.0\\n7.0\\n5.0\\n'; echo oops >&2", &[])
        .expect(1)
        .prints(
            "the outputs differ at line 4\n--- the executable\n+++ `sh other.sh`\n \
         2.0\n 3.0\n-4.0\n+7.0\n 5.0\nstandard error of `sh other.sh`:\n  oops\n",
        );
    against(&folder, "echo 1.0", &[]).expect(1).prints("at line 2").prints("\n-2.0\n");
}

#[test]
fn only_exact_heeds_blanks_and_the_status() {
    let folder = Folder::with_program(HELLO);
    for (script, complaint) in [
        ("printf 'hello 3.0 \\n'", "+hello 3.0·\n"),
        ("printf '\\nhello 3.0\\r\\n'", "at line 1"),
        ("printf 'hello 3.0'", "(no newline)"),
        ("echo hello 3.0; exit 3", "statuses differ: 0 from the executable, 3 from"),
    ] {
        against(&folder, script, &[]).expect(0);
        against(&folder, script, &["--exact"]).expect(1).prints(complaint);
    }
    against(&folder, "echo ' hello 3.0'", &[]).expect(1);
}

#[test]
fn the_other_dialect_is_suggested() {
    let folder = Folder::with_program("print 1 / 3, 0.01");
    against(&folder, &format!("'{TLI}' --dialect python \"$1\""), &[])
        .expect(1)
        .prints("try `--dialect python`");
    against(&folder, &format!("'{TLI}' \"$1\""), &["--dialect", "python"])
        .expect(1)
        .prints("try `--dialect haskell`");
    assert!(!against(&folder, "echo 0.5 0.01", &[]).expect(1).stdout.contains("--dialect"));
}

#[test]
fn the_path_is_one_argument_and_no_shell_sees_it() {
    let folder = Folder::empty();
    let name = "-a $(touch made); b.txt";
    folder.write(name, HELLO);
    folder.tlc(&["compare", "--against", &format!("'{TLI}'"), "--", name]).expect(0);
    assert_eq!(folder.names(), [name]);
}

#[test]
fn a_hang_a_crash_and_a_flood_are_verdicts() {
    let folder = Folder::with_program(HELLO);
    against(&folder, "sleep 60", &["--timeout", "1"]).expect(1).prints("timed out after 1s");
    against(&folder, "echo hello 3.0; kill -KILL $$", &[])
        .expect(1)
        .prints("crashed with signal 9");
    for flood in ["yes", "yes >&2"] {
        against(&folder, flood, &["--max-output", "1"]).expect(1).prints("limit of 1 MiB");
    }
    Folder::with_program("l: if 1 goto l")
        .tlc(&["compare", "prog.txt", "--timeout", "0.1"])
        .expect(1)
        .prints("tli timed out")
        .prints("the executable timed out");
}

#[test]
#[cfg(target_os = "linux")]
fn what_a_command_leaves_running_is_ended() {
    let folder = Folder::with_program(HELLO);
    let script = "sleep 60 & echo $! >child\n\
                  setsid sh -c 'echo $$ >daemon; exec sleep 60' &\n\
                  until [ -s daemon ]; do sleep 0.01; done; echo hello 3.0";
    against(&folder, script, &[]).expect(0);
    assert!(is_gone(&folder, "child") && is_gone(&folder, "daemon"));
}

#[test]
fn an_interrupted_comparison_tidies_up() {
    let (folder, temporary) = (Folder::with_program(HELLO), Folder::empty());
    folder.write("other.sh", "echo $$ >pid.new; mv pid.new pid; exec sleep 60");
    let mut command = folder.command(TLC);
    command.args(["compare", "prog.txt", "--input", "prog.txt", "--against", "sh other.sh"]);
    let mut child = command.env("TMPDIR", temporary.path("")).spawn().unwrap();
    wait_until(|| folder.path("pid").exists());
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert!(is_gone(&folder, "pid"));
    assert_eq!(temporary.names(), [""; 0]);
}

#[test]
fn trouble_is_not_a_difference() {
    let folder = Folder::with_program(HELLO);
    let compare = |options: &[&str]| folder.tlc(&[&["compare", "prog.txt"], options].concat());
    compare(&["--against", "no-such-command"]).refuses("cannot run `no-such-command`");
    compare(&["--against", "sh 'x"]).refuses("a quote is not closed");
    compare(&["--against", "sh x | cat"]).refuses("so `|` has no meaning");
    compare(&["--against", "DEBUG=1 sh x"]).refuses("so `DEBUG=1` has no meaning");
    compare(&["--against", "prog.txt"]).refuses("write 'python3 prog.txt' or the like");
    compare(&["--input", "missing"]).refuses("cannot read `missing`");
    compare(&["--input", "/dev/zero"]).refuses("limit of 256 MiB");
    compare(&["--timeout", "0"]).refuses("above zero");
}

#[test]
fn a_command_may_name_the_home_folder_and_quote_a_pipe() {
    let folder = Folder::with_program(HELLO);
    folder.write("home/other.sh", "echo hello 3.0");
    for command in ["sh ~/other.sh", "sh -c 'echo hello 3.0 | cat'"] {
        let mut tlc = folder.command(TLC);
        tlc.args(["compare", "prog.txt", "--against", command]).env("HOME", folder.path("home"));
        Ran::of(&mut tlc).expect(0);
    }
}
