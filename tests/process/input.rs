use std::fs::File;
use std::io::{self, Write};

use crate::subject::*;
use crate::support::Folder;

const ECHO: &str = "more: print \"next?\"\ninput x\nprint x\nif x goto more\n";

#[test]
fn a_prompt_shows_before_input_waits() {
    each_way(ECHO, |subject| {
        let mut running = Running::start(&mut subject.command());
        running.expect("next?\n");
        running.send("4\n");
        running.expect("4.0\nnext?\n");
        running.send("0\n");
        let finished = running.finish();
        assert_eq!((finished.status.code(), &*finished.stdout), (Some(0), "0.0\n"));
    });
}

#[test]
fn short_and_interrupted_reads_of_a_non_blocking_pipe_lose_nothing() {
    each_way(ECHO, |subject| {
        let (reader, mut writer) = io::pipe().unwrap();
        let mut running = Running::start(subject.command().stdin(non_blocking(reader)));
        running.expect("next?\n");
        for byte in "\u{feff}-12.5\r\n".bytes() {
            running.wait_until_asleep();
            running.stop_and_continue();
            writer.write_all(&[byte]).unwrap();
        }
        running.expect("-12.5\nnext?\n");
        writer.write_all(b"0").unwrap();
        drop(writer);
        assert_eq!(running.finish().stdout, "0.0\n");
    });
}

#[test]
fn a_failed_input_explains_itself() {
    let folder = Folder::empty();
    folder.write("comma", "1,5\n");
    each_way(ECHO, |subject| {
        for (path, cause) in [
            ("/dev/null".into(), "the end of input"),
            ("/dev/zero".into(), "the limit of 1 MiB"),
            (folder.path("comma"), "`1,5`; write a point for a decimal comma"),
            (folder.path("."), "cannot read standard input: Is a directory"),
        ] {
            let finished =
                Running::start(subject.command().stdin(File::open(path).unwrap())).finish();
            assert_eq!(finished.status.code(), Some(1));
            assert_eq!(finished.stdout, "next?\nIllegal or missing input\n");
            assert!(finished.stderr.contains(cause), "{}", finished.stderr);
        }
    });
}
