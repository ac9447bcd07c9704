use std::os::unix::process::ExitStatusExt;

use crate::subject::*;

const ENDINGS: [i32; 5] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGALRM, libc::SIGUSR1];

const PRINT_THEN_SPIN: &str = "print \"ready\"\ninput x\nprint \"held\", x\nspin: if 1 goto spin\n";

/// Returns once the last line is in the program's buffer.
fn start_spinning(subject: &Subject) -> Running {
    let mut running = Running::start(&mut subject.command());
    running.expect("ready\n");
    running.send("7\n");
    running.wait_until_spinning();
    running
}

#[test]
fn output_before_a_signal_is_kept() {
    each_way(PRINT_THEN_SPIN, |subject| {
        for signal in ENDINGS {
            let running = start_spinning(subject);
            running.signal(signal);
            let Finished { status, stdout, stderr } = running.finish();
            assert_eq!((status.signal(), &*stdout, &*stderr), (Some(signal), "held 7.0\n", ""));
        }
    });
}

#[test]
fn the_signal_is_the_cause_of_death_even_if_the_reader_went_first() {
    each_way(PRINT_THEN_SPIN, |subject| {
        let mut running = start_spinning(subject);
        running.0.stdout = None;
        running.signal(libc::SIGINT);
        assert_eq!(running.wait().signal(), Some(libc::SIGINT));
    });
}

#[test]
fn a_signal_ends_a_wait_for_input() {
    each_way(PRINT_THEN_SPIN, |subject| {
        let mut running = Running::start(&mut subject.command());
        running.expect("ready\n");
        running.wait_until_asleep();
        running.signal(libc::SIGINT);
        let finished = running.finish();
        assert_eq!((finished.status.signal(), &*finished.stdout), (Some(libc::SIGINT), ""));
    });
}

#[test]
fn a_signal_ignored_at_the_start_stays_ignored() {
    each_way("print \"ready\"\ninput x\nprint x\n", |subject| {
        for signal in ENDINGS {
            let mut running = Running::start(&mut subject.command_ignoring(Some(signal)));
            running.expect("ready\n");
            running.signal(signal);
            running.send("7\n");
            let finished = running.finish();
            assert_eq!((finished.status.code(), &*finished.stdout), (Some(0), "7.0\n"));
        }
    });
}

#[test]
fn signals_in_mid_write_neither_cut_nor_double_the_output() {
    let expected = counted(100_000);
    each_way(COUNT_FOR_EVER, |subject| {
        let (mut reader, writer) = small_pipe();
        let mut running = Running::start(subject.command().stdout(writer));
        expect(&mut reader, &expected[..10_000]);
        for _ in 0..2 {
            running.wait_until_asleep();
            running.signal(libc::SIGTERM);
        }
        let rest = read_to_end(reader);
        assert!(expected[10_000..].starts_with(&rest));
        assert!(rest.len() > 50_000, "the flush of 64 KiB was cut short");
        assert_eq!(running.wait().signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn a_signal_at_any_moment_leaves_a_true_prefix() {
    let expected = counted(2_000_000);
    each_way(COUNT_FOR_EVER, |subject| {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mut running = Running::start(&mut subject.command());
            let (before, after) = expected.split_at(random.usize(1..300_000));
            running.expect(before);
            running.signal(libc::SIGTERM);
            let finished = running.finish();
            assert!(after.starts_with(&finished.stdout));
            assert_eq!(finished.status.signal(), Some(libc::SIGTERM));
        }
    });
}

#[test]
fn a_reader_that_never_reads_cannot_keep_a_signalled_program_alive() {
    each_way(COUNT_FOR_EVER, |subject| {
        let mut running = Running::start(&mut subject.command());
        running.expect("1.0\n");
        running.wait_until_asleep();
        running.signal(libc::SIGTERM);
        assert_eq!(running.wait().signal(), Some(libc::SIGTERM));
    });
}
