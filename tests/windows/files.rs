use std::io::Read;
use std::process::Stdio;

use crate::support::{Folder, Ran, TLC};

#[test]
fn an_executable_gets_its_suffix_and_needs_no_tools() {
    let folder = Folder::with_program("print 7");
    for output in [&[][..], &["-o", "bare"], &["-o", "named.exe"], &["-o", "NUL"]] {
        Ran::of(folder.command(TLC).env("PATH", "").arg("prog.txt").args(output)).expect(0);
    }
    assert_eq!(folder.names(), ["bare.exe", "named.exe", "prog.exe", "prog.txt"]);
    assert_eq!(folder.run("bare.exe").expect(0).stdout, "7.0\n");
}

#[test]
fn names_and_arguments_are_unicode() {
    let folder = Folder::empty();
    folder.write("Жук é.ski", "driveski 1;");
    folder.tlc(&["Жук é.ski"]).expect(0);
    Ran::of(folder.command(folder.path("Жук é.exe")).args(["--log", "λ €.log"])).expect(0);
    assert!(folder.read("λ €.log").contains("drive"));
}

#[test]
fn the_source_is_known_by_any_case() {
    let folder = Folder::with_program("print 7");
    folder.tlc(&["prog.txt", "--emit=ast", "-o", r".\PROG.TXT"]).refuses("replace the source");
}

#[test]
fn wildcards_are_expanded_as_a_shell_would() {
    let folder = Folder::with_program("print 7");
    folder.write("slip.txt", "prnt 7");
    folder.tlc(&["check", "*.txt"]).expect(1).reports("slip.txt:1");
}

#[test]
fn a_running_executable_is_kept_and_the_cause_is_named() {
    let folder = Folder::with_program("print 7\ninput x");
    folder.tlc(&["prog.txt"]).expect(0);
    let mut command = folder.command(folder.path("prog.exe"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    folder.tlc(&["prog.txt"]).refuses("if it is still running, end it first");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(folder.names(), ["prog.exe", "prog.txt"]);
    folder.tlc(&["prog.txt"]).expect(0);
}

#[test]
fn a_closed_pipe_ends_a_program_quietly() {
    let folder = Folder::with_program("again: print 7\nif 1 goto again");
    let mut command = folder.command(TLC);
    command.args(["run", "prog.txt"]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
}

#[test]
fn what_windows_lacks_is_named() {
    let folder = Folder::with_program("print 7");
    folder.tlc(&["prog.txt", "-g"]).refuses("-g is only for Linux");
    folder.write("robot.ski", "driveski 1;");
    folder.tlc(&["run", "robot.ski", "--port", "COM77"]).refuses("Device Manager");
    folder.tlc(&["run", "robot.ski", "--port", "/dev/hidraw0"]).refuses("only on Linux");
}
