//! What only a terminal is shown.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::{Folder, TLC};

/// Everything that the command writes when its standard output and error are a terminal.
fn on_terminal(mut command: Command) -> String {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
    let terminal = || File::options().write(true).open(&name).unwrap();
    command.env("TERM", "xterm").stdin(Stdio::null()).stdout(terminal()).stderr(terminal());
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // The read ends with an error when the last writer closes.
    let _ = File::from(screen).read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

fn tlc(folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = folder.command(TLC);
    command.args(arguments);
    command
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let folder = Folder::with_program("prnt 1");
    let mut check = tlc(&folder, &["check", "prog.txt"]);
    check.env("NO_COLOR", "1");
    let plain = on_terminal(check);
    assert!(plain.contains("did you mean") && !plain.contains('\x1b'), "{plain}");
    assert!(on_terminal(tlc(&folder, &["check", "prog.txt"])).contains("\x1b["));
    assert!(!folder.tlc(&["check", "prog.txt"]).stderr.contains('\x1b'));
}

#[test]
fn fuzzing_shows_progress() {
    let folder = Folder::empty();
    let arguments = ["fuzz", "--count", "7", "--seed", "1"];
    assert!(on_terminal(tlc(&folder, &arguments)).contains("fuzzing"));
    assert_eq!(folder.tlc(&arguments).stderr, "");
}

#[test]
fn an_executable_is_not_poured_on_the_screen() {
    let folder = Folder::with_program("print 1");
    assert!(on_terminal(tlc(&folder, &["prog.txt", "-o", "-"])).contains("the output is binary"));
}
