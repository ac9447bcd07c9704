//! Programs that share their rounds among cores. On a machine with one core they start no thread.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::subject::*;
use crate::support::{Folder, Ran};

/// Prints a line now and then, up to round `last`, and then waits for input. From `endless` on, no
/// round ends.
const ROUNDS: &str = "input last\ninput endless\nlet n = 0\nround: let x = n\n\
    halve: let x = x * 0.97\nif n >= endless goto halve\nif x > 1 goto halve\n\
    if x < 0.99999 goto next\nprint n\nnext: let n = n + 1\nif n != last goto round\n\
    print \"done\"\ninput last\n";

/// Long enough for threads to start on any machine.
const LONG: &str = "300000 300000\n";

fn built(options: &[&str]) -> Folder {
    let folder = Folder::with_program(ROUNDS);
    let arguments = [&["prog.txt", "--dialect=python", "--remarks"], options].concat();
    let remarks = folder.tlc(&arguments).expect(0).stderr;
    assert_eq!(remarks.contains("cores: "), !options.contains(&"--threads=1"), "{remarks}");
    folder
}

/// What [`ROUNDS`] prints up to a round.
fn expected(last: u32) -> String {
    let is_printed = |&n: &u32| {
        let mut values = std::iter::successors(Some(f64::from(n) * 0.97), |x| Some(x * 0.97));
        values.find(|&x| x <= 1.0).unwrap() >= 0.99999
    };
    (0..last).filter(is_printed).map(|n| format!("{n}.0\n")).collect()
}

fn start(folder: &Folder, limit: &str) -> Running {
    let mut command = Command::new(folder.path("prog"));
    reset_signals(piped(command.env("TLC_THREADS", limit)), None);
    Running::start(&mut command)
}

#[test]
fn threads_keep_to_every_limit_and_sleep_during_input() {
    let (cores, printed) =
        (tlc_runtime::threads::usable_cores().min(64), expected(300_000) + "done\n");
    for (options, limit, count) in [
        (&[][..], "", cores),
        (&[], "1", 1),
        (&[], "99", cores),
        (&[], "many", cores),
        (&["--threads=1"], "2", 1),
        (&["--threads=2"], "", cores.min(2)),
        (&["--linker=cc"], "2", cores.min(2)),
    ] {
        let folder = built(options);
        let mut running = start(&folder, limit);
        running.send(LONG);
        running.expect(&printed);
        // Any worker that is in an endless round, which the program never gets to, is halted.
        running.wait_until_all_asleep();
        assert_eq!(running.thread_states().len(), count, "{options:?}, {limit}");
        running.send("0\n");
        assert_eq!(running.wait().code(), Some(0));
    }
}

#[test]
fn a_short_run_starts_no_thread() {
    let folder = built(&[]);
    let mut running = start(&folder, "");
    running.send("1 9\n");
    running.expect("done\n");
    assert_eq!(running.thread_states().len(), 1);
}

#[test]
fn a_signal_ends_every_thread_with_the_output_in_order() {
    let folder = built(&[]);
    let mut running = start(&folder, "");
    running.send("1e15 1e15\n");
    running.wait_until_spinning();
    running.signal(libc::SIGINT);
    let Finished { status, stdout, .. } = running.finish();
    assert_eq!(status.signal(), Some(libc::SIGINT));
    let start = expected(100_000);
    assert!(!stdout.is_empty() && (stdout.starts_with(&start) || start.starts_with(&stdout)));
}

#[test]
fn a_closed_pipe_ends_every_thread() {
    let folder = built(&[]);
    let mut running = start(&folder, "");
    running.0.stdout = None;
    running.send("1e15 1e15\n");
    assert_eq!(running.wait().signal(), Some(libc::SIGPIPE));
}

#[test]
fn without_memory_for_threads_the_program_runs_on_one() {
    let (folder, printed) = (built(&[]), expected(300_000) + "done\n");
    // In KB: enough for the program, and too little for the workers' logs.
    let mut command = folder.command("sh");
    let ran =
        Ran::with_input(command.args(["-c", "ulimit -v 3500; exec ./prog"]), format!("{LONG}0\n"));
    assert_eq!(ran.expect(0).stdout, printed);
}
