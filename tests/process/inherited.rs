//! Whatever state a process starts in: descriptors, limits, signals and the environment.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use crate::subject::*;
use crate::support::{Folder, Ran, TLC, TLI};

const HELLO: &str = "print \"hello\"\n";

/// Runs a line of `sh` in which `$0` is `tlc` and `$1` is `tli`.
fn shell(folder: &Folder, line: &str) -> Ran {
    Ran::of(folder.command("sh").args(["-c", line, TLC, TLI]))
}

/// The child starts with every signal blocked.
fn blocking_signals(command: &mut Command) -> &mut Command {
    let block = || {
        // SAFETY: zeros are a valid set.
        unsafe {
            let mut all = std::mem::zeroed();
            libc::sigfillset(&mut all);
            libc::sigprocmask(libc::SIG_BLOCK, &all, std::ptr::null_mut());
        }
        Ok(())
    };
    // SAFETY: both calls may be made between `fork` and `exec`.
    unsafe { command.pre_exec(block) }
}

#[test]
fn the_next_process_gets_the_rest_of_an_input_file() {
    let folder = Folder::empty();
    folder.write("numbers", "1 2.000000000\n3\nx\nthe rest\n");
    each_way("input x\nprint x\n", |subject| {
        let mut runs = subject.in_shell("{ \"$@\"; \"$@\"; \"$@\"; \"$@\"; cat; } < numbers");
        let ran = Ran::of(runs.current_dir(folder.path("")));
        assert_eq!(ran.stdout, "1.0\n2.0\n3.0\nIllegal or missing input\nthe rest\n");
    });
}

#[test]
fn a_closed_stream_fails_in_the_same_way_everywhere() {
    each_way("input x\nprint x\n", |subject| {
        Ran::with_input(&mut subject.in_shell("\"$@\" >&-"), "1")
            .refuses("cannot write to standard output: Bad file descriptor");
        Ran::of(&mut subject.in_shell("\"$@\" <&-")).expect(1).reports("Bad file descriptor");
        Ran::of(&mut subject.in_shell("\"$@\" 2>&-")).expect(1).prints("Illegal or missing");
    });
    let folder = Folder::with_program(HELLO);
    for command in ["run prog.txt", "prog.txt --emit asm", "prog.txt -o -"] {
        shell(&folder, &format!("\"$0\" {command} >&-")).refuses("cannot write to standard output");
    }
}

#[test]
fn a_log_never_takes_the_place_of_a_closed_stream() {
    let folder = Folder::empty();
    folder.write("prog.ski", "printski(7);\ndriveski 100;\nprintski((1 / 0));\n");
    folder.tlc(&["prog.ski"]).expect(0);
    for program in ["./prog", "\"$1\" prog.ski", "\"$0\" run prog.ski"] {
        for (closed, status) in [(">&-", 2), ("2>&-", 1), ("<&- >&- 2>&-", 2)] {
            shell(&folder, &format!("{program} --log log {closed}")).expect(status);
            let log = folder.read("log");
            assert!(log.starts_with('{') && log.lines().count() == 1, "{program} {closed}: {log}");
        }
    }
}

#[test]
fn a_log_is_added_to_a_descriptor() {
    let folder = Folder::empty();
    folder.write("prog.ski", "driveski 100;\n");
    folder.write("log", "before\n");
    shell(&folder, "\"$1\" prog.ski --log /dev/stderr 2>>log").expect(0);
    shell(&folder, "\"$0\" run prog.ski --log /dev/fd/7 7>>log").expect(0);
    let log = folder.read("log");
    assert!(log.starts_with("before\n{") && log.lines().count() == 3, "{log}");
}

#[test]
fn a_soft_limit_on_time_loses_no_output() {
    each_way("print \"kept\"\nspin: if 1 goto spin\n", |subject| {
        let mut limited = subject.in_shell("ulimit -c 0; ulimit -S -t 1; exec \"$@\"");
        let finished = Running::start(&mut limited).finish();
        assert_eq!((finished.status.signal(), &*finished.stdout), (Some(libc::SIGXCPU), "kept\n"));
    });
}

#[test]
fn a_limit_on_file_sizes_is_a_failed_write() {
    let folder = Folder::with_program(HELLO);
    each_way(COUNT_FOR_EVER, |subject| {
        let mut limited = subject.in_shell("ulimit -S -f 1; exec \"$@\" > out");
        Ran::of(limited.current_dir(folder.path(""))).refuses("File too large");
        assert_eq!(folder.read("out"), counted(200)[..512]);
    });
    shell(&folder, "ulimit -S -f 1; \"$0\" run prog.txt").expect(0).prints("hello");
    shell(&folder, "ulimit -S -f 1; \"$0\" prog.txt -o - > out").refuses("file too large");
}

#[test]
fn a_small_stack_is_enough() {
    each_way("input x\nprint x / 3\n", |subject| {
        let mut limited = subject.in_shell("ulimit -S -s 512; exec \"$@\"");
        Ran::with_input(&mut limited, "1e-5").expect(0).prints("3.3333333333333337e-06\n");
    });
}

#[test]
fn blocked_signals_break_no_promise() {
    each_way(COUNT_FOR_EVER, |subject| {
        let mut running = Running::start(blocking_signals(&mut subject.command()));
        running.expect("1.0\n");
        running.0.stdout = None;
        assert_eq!(running.wait().signal(), Some(libc::SIGPIPE));

        // The reader has stopped reading, so this also takes the alarm.
        let mut running = Running::start(blocking_signals(&mut subject.command()));
        running.expect("1.0\n");
        running.wait_until_asleep();
        running.signal(libc::SIGTERM);
        assert_eq!(running.wait().signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn children_can_be_waited_for_even_if_that_signal_was_ignored() {
    let folder = Folder::with_program(HELLO);
    for arguments in [&["prog.txt", "--linker", "cc"][..], &["compare", "prog.txt"]] {
        let mut tlc = folder.command(TLC);
        reset_signals(tlc.args(arguments), Some(libc::SIGCHLD));
        Ran::of(&mut tlc).expect(0);
    }
}

#[test]
fn a_program_under_tlc_run_has_its_own_name() {
    let folder = Folder::empty();
    folder.write("in/prog.txt", "print \"ready\"\ninput x\n");
    for linker in [&[][..], &["--linker", "cc"]] {
        let mut tlc = folder.command(TLC);
        let mut running = Running::start(piped(tlc.arg("run").args(linker).arg("in/prog.txt")));
        running.expect("ready\n");
        let name = fs::read_to_string(format!("/proc/{}/comm", running.0.id())).unwrap();
        assert_eq!(name, "prog.txt\n");
    }
}

#[test]
fn stray_variables_steer_no_build() {
    let folder = Folder::with_program("let x = 1\n".to_owned() + &"print x\n".repeat(3000));
    folder.write("kept/file", "kept");
    Ran::of(folder.command(TLC).env_clear().args(["prog.txt", "-o", "plain"])).expect(0);
    let strays = ["WILD_SAVE_DIR", "WILD_SAVE_BASE", "LDFLAGS", "CC", "LD", "TMPDIR", "MAKEFLAGS"];
    let mut tlc = folder.command(TLC);
    tlc.envs(strays.map(|name| (name, "kept"))).env("RUST_MIN_STACK", "1");
    Ran::of(tlc.args(["prog.txt", "-o", "steered"])).expect(0);
    assert!(folder.bytes("plain") == folder.bytes("steered"));
    assert_eq!(folder.read("kept/file"), "kept");
}

#[test]
fn a_descriptor_is_written_into() {
    let folder = Folder::with_program(HELLO);
    let tree = folder.tlc(&["prog.txt", "--emit", "ast"]).stdout;
    let emit = "\"$0\" prog.txt --emit ast -o";
    for name in ["/dev/fd/3", "/proc/self/fd/3", "/proc/$$/fd/3"] {
        let line = format!("exec 3>gone 4<gone; rm gone; {emit} {name}; cat <&4");
        assert_eq!(shell(&folder, &line).expect(0).stdout, tree);
        assert_eq!(folder.names(), ["prog.txt"]);
    }
    shell(&folder, &format!("echo before > log; {emit} /dev/stderr 2>>log")).expect(0);
    assert_eq!(folder.read("log"), format!("before\n{tree}"));
    shell(&folder, &format!("{emit} /dev/fd/3 3<log")).refuses("bad file descriptor");
    shell(&folder, "\"$0\" prog.txt -o /dev/fd/3 3>out && ./out").expect(0).prints("hello");
}

#[test]
#[cfg(target_env = "gnu")]
fn an_error_from_close_keeps_the_old_output() {
    // A network disk may tell of a failed write only then.
    const FAILING_CLOSE: &str = "
        #include <errno.h>
        #include <fcntl.h>
        int close(int fd) {
            if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY) return 0;
            errno = EDQUOT;
            return -1;
        }";
    let folder = Folder::with_program(HELLO);
    folder.write("close.c", FAILING_CLOSE);
    folder.write("out", "old");
    shell(&folder, "cc -shared -fPIC close.c -o close.so").expect(0);
    shell(&folder, "LD_PRELOAD=./close.so \"$0\" prog.txt -o out").refuses("quota exceeded");
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.names(), ["close.c", "close.so", "out", "prog.txt"]);
}
