use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::time::Duration;
use std::{env, process, thread};

use crate::support::{Folder, Ran, TLC, TLI};
use crate::this_test;

const ROLE: &str = "TEST_ROLE";

/// Compares `prog.txt` with this test, which is started again and told that it is a `student`.
fn compare_with_this_test(folder: &Folder, options: &[&str]) -> Ran {
    let (executable, test) = (env::current_exe().unwrap(), thread::current());
    let student = format!("\"{}\" --exact {}", executable.display(), test.name().unwrap());
    let mut tlc = folder.command(TLC);
    tlc.env(ROLE, "student").args(["compare", "prog.txt", "--against", &student]);
    Ran::of(tlc.args(options))
}

#[test]
fn a_timeout_ends_the_whole_tree() {
    let open_alone = |path| File::options().write(true).share_mode(0).open(path);
    let linger = || thread::sleep(Duration::from_secs(600));
    match env::var(ROLE).as_deref() {
        Ok("student") => {
            let mut child = this_test(thread::current().name().unwrap());
            child.env(ROLE, "grandchild").status().unwrap();
        }
        Ok(_) => {
            let _held = open_alone("lock".into()).unwrap();
            fs::write("started", "").unwrap();
            linger();
        }
        Err(_) => {
            let folder = Folder::with_program("print 1");
            folder.write("lock", "");
            compare_with_this_test(&folder, &["--timeout", "5"]).expect(1).prints("timed out");
            assert!(folder.path("started").exists());
            open_alone(folder.path("lock")).expect("the grandchild is dead");
        }
    }
}

#[test]
fn an_exception_is_a_crash() {
    if env::var_os(ROLE).is_some() {
        process::exit(0xC000_00FD_u32.cast_signed());
    }
    let ran = compare_with_this_test(&Folder::with_program("print 1"), &[]);
    ran.expect(1).prints("crashed with exception 0xC00000FD (stack overflow)");
}

#[test]
fn a_command_keeps_its_backslashes_and_may_print_crlf() {
    let folder = Folder::with_program("print 1\nprint 2");
    folder.write(r"my work\tli.exe", fs::read(TLI).unwrap());
    folder.write(r"new\tli.bat", "@echo 1.0\r\n@echo 2.0\r\n");
    for student in [r#""my work\tli.exe" --dialect haskell"#, r"new\tli.bat"] {
        folder.tlc(&["compare", "prog.txt", "--against", student]).expect(0);
    }
}
