//! What a signal leaves of the log and the picture.

use std::os::unix::process::ExitStatusExt;

use crate::picture::{CIRCLING, calls_pictured};
use crate::run::{each_way, number, repeat};

#[test]
fn a_signal_leaves_the_picture_and_the_log_whole() {
    let idle = repeat(300, "driveski 9;") + "whileski #true doski { }";
    for (source, signal) in [(CIRCLING, libc::SIGINT), (&idle, libc::SIGTERM)] {
        each_way(source, |program| {
            let running = program.start(&["--log", "log", "--picture", "svg"]);
            running.wait_until_spinning();
            running.signal(signal);
            assert_eq!(running.finish().status.signal(), Some(signal));
            let log = program.log();
            assert_eq!(calls_pictured(program), log.len());
            let last = number(log.last().unwrap(), "time");
            assert_eq!((last / 0.035).round() as usize, log.len() - 1);
        });
    }
}

#[test]
fn a_reader_that_has_stalled_does_not_cost_the_picture() {
    each_way("driveski 1; whileski #true doski { printski(1); }", |program| {
        let mut running = program.start(&["--picture", "svg"]);
        running.expect("Int 1\n");
        running.wait_until_asleep();
        running.signal(libc::SIGINT);
        assert_eq!(running.wait().signal(), Some(libc::SIGINT));
        assert_eq!(calls_pictured(program), 1);
    });
}
