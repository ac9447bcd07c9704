use std::fs::File;
use std::os::unix::process::ExitStatusExt;

use rustix::pty::{self, OpenptFlags};

use crate::subject::*;

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    each_way(COUNT_FOR_EVER, |subject| {
        for ignored in [None, Some(libc::SIGPIPE)] {
            let mut running = Running::start(&mut subject.command_ignoring(ignored));
            running.expect("1.0\n");
            running.0.stdout = None;
            let finished = running.finish();
            assert_eq!((finished.status.signal(), &*finished.stderr), (Some(libc::SIGPIPE), ""));
        }
    });
}

#[test]
fn a_full_disk_is_reported_with_status_2() {
    // The write fails at the end, in mid-run, before a read, and with the program's own error.
    for source in ["print 1\n", COUNT_FOR_EVER, "print 1\ninput x\n", "print x\n"] {
        each_way(source, |subject| {
            let full = File::options().write(true).open("/dev/full").unwrap();
            let finished = Running::start(subject.command().stdout(full)).finish();
            assert_eq!(finished.status.code(), Some(2));
            let message = "error: cannot write to standard output: No space left on device\n";
            assert!(finished.stderr.ends_with(message), "{}", finished.stderr);
        });
    }
}

#[test]
fn short_writes_to_a_non_blocking_pipe_lose_nothing() {
    each_way(COUNT_FOR_EVER, |subject| {
        let (mut reader, writer) = small_pipe();
        let running = Running::start(subject.command().stdout(non_blocking(writer)));
        expect(&mut reader, "1");
        running.wait_until_asleep();
        expect(&mut reader, &counted(50_000)[1..]);
    });
}

#[test]
fn a_write_that_is_stopped_and_continued_loses_nothing() {
    each_way(COUNT_FOR_EVER, |subject| {
        let (mut reader, writer) = small_pipe();
        let running = Running::start(subject.command().stdout(writer));
        expect(&mut reader, "1");
        running.wait_until_asleep();
        running.stop_and_continue();
        expect(&mut reader, &counted(50_000)[1..]);
    });
}

#[test]
fn text_of_any_length_is_printed_whole() {
    let texts = [0, 1, 29, 30, 31, 32, 33, 64, 65_535, 200_000].map(|len| "x".repeat(len));
    // The number is read so that the compiler cannot join it to the text.
    let prints: String =
        texts.iter().map(|text| format!("print \"{text}\", n, \"{text}\"\n")).collect();
    let expected: String = texts.iter().map(|text| format!("{text} -1.5e-07 {text}\n")).collect();
    each_way(&format!("input n\n{prints}"), |subject| {
        let mut running = Running::start(&mut subject.command());
        running.send("-0.00000015\n");
        let finished = running.finish();
        assert!(finished.status.success() && finished.stdout == expected);
    });
}

#[test]
fn a_terminal_gets_each_line_at_once() {
    each_way("input x\nprint \"x is\", x\nprint\nspin: if 1 goto spin\n", |subject| {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let screen = pty::openpt(flags).unwrap();
        pty::unlockpt(&screen).unwrap();
        let terminal = pty::ioctl_tiocgptpeer(&screen, flags).unwrap();
        let mut running = Running::start(subject.command().stdout(terminal));
        running.send("2\n");
        expect(&mut File::from(screen), "x is 2.0\r\n\r\n");
    });
}

#[test]
fn an_explanation_follows_the_output_and_the_message() {
    each_way("print 1\nprint x\n", |subject| {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut running =
            Running::start(subject.command().stdout(writer.try_clone().unwrap()).stderr(writer));
        let both = read_to_end(reader);
        let explanation = both.strip_prefix("1.0\nUndefined variable x at line 2.\n");
        assert!(explanation.is_some_and(|text| text.starts_with("error")), "{both}");
        assert_eq!(running.wait().code(), Some(1));
    });
}
