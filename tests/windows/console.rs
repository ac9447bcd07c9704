use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, mem, thread};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::*;
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

use crate::support::{Folder, Ran, TLC, TLI};
use crate::this_test;

/// Calls `test` with `tli`, an executable and `tlc run`, in a process with a console of its own.
fn each_way_in_a_console(source: &str, test: fn(&Folder, Command)) {
    const MARK: &str = "TEST_HAS_A_CONSOLE";
    if env::var_os(MARK).is_none() {
        let mut again = this_test(thread::current().name().unwrap());
        Ran::of(again.env(MARK, "1").creation_flags(CREATE_NO_WINDOW)).expect(0).prints("1 passed");
        return;
    }
    let folder = Folder::with_program(source);
    folder.tlc(&["prog.txt"]).expect(0);
    let executable = folder.path("prog.exe");
    let executable = executable.to_str().unwrap();
    for words in [&[TLI, "prog.txt"][..], &[executable], &[TLC, "run", "prog.txt"]] {
        println!("running {words:?}");
        let mut command = folder.command(words[0]);
        command.args(&words[1..]);
        test(&folder, command);
    }
}

fn open(device: &str) -> File {
    File::options().read(true).write(true).open(device).unwrap()
}

/// Runs `command` on the top of the screen, and gives the words that it leaves there.
fn shown_by(mut command: Command, status: i32) -> Vec<String> {
    let (screen, corner) = (open("CONOUT$"), COORD { X: 0, Y: 0 });
    let (handle, mut units, mut count) = (screen.as_raw_handle(), [0; 400], 0);
    // SAFETY: the calls fill in only a count, and as many units as there is room for.
    unsafe {
        FillConsoleOutputCharacterW(handle, b' '.into(), 400, corner, &mut count);
        SetConsoleCursorPosition(handle, corner);
        command.stdin(open("CONIN$")).stdout(open("CONOUT$")).stderr(Stdio::null());
        assert_eq!(command.status().unwrap().code(), Some(status));
        ReadConsoleOutputCharacterW(handle, units.as_mut_ptr(), 400, corner, &mut count);
    }
    let text = String::from_utf16_lossy(&units[..count as usize]);
    text.split_whitespace().map(Into::into).collect()
}

fn type_keys(text: &str) {
    let keyboard = open("CONIN$");
    for unit in text.encode_utf16() {
        // SAFETY: zeros are a valid record, which the call only reads.
        unsafe {
            let mut key: INPUT_RECORD = mem::zeroed();
            key.EventType = KEY_EVENT as u16;
            let event = &mut key.Event.KeyEvent;
            (event.bKeyDown, event.wRepeatCount, event.uChar.UnicodeChar) = (1, 1, unit);
            event.wVirtualKeyCode = if unit == 13 { unit } else { 0 };
            assert_ne!(WriteConsoleInputW(keyboard.as_raw_handle(), &key, 1, &mut 0), 0);
        }
    }
}

#[test]
fn a_console_shows_unicode() {
    each_way_in_a_console("print \"é€ Жук\", 1\nprint \"λ\"", |_, command| {
        assert_eq!(shown_by(command, 0), ["é€", "Жук", "1.0", "λ"]);
    });
}

#[test]
fn a_console_gives_input() {
    each_way_in_a_console("input x\ninput y\nprint x * y", |_, command| {
        type_keys("6\u{a0}7\r");
        assert_eq!(shown_by(command, 0).last().unwrap(), "42.0");
    });
}

#[test]
fn ctrl_c_flushes() {
    // The first line fills the buffer, and so shows that the program has started.
    let source = format!("print \"{}\"\nprint \"kept\"\nspin: if 1 goto spin", "x".repeat(1 << 16));
    each_way_in_a_console(&source, |folder, mut command| {
        unsafe extern "system" fn survive(_event: u32) -> i32 {
            1
        }
        // SAFETY: the handler is of the right type. Without the first call, Ctrl-C may be ignored.
        unsafe {
            SetConsoleCtrlHandler(None, 0);
            SetConsoleCtrlHandler(Some(survive), 1);
        }
        let mut child = command.stdout(File::create(folder.path("out")).unwrap()).spawn().unwrap();
        while folder.bytes("out").is_empty() {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(10));
        }
        thread::sleep(Duration::from_millis(300));
        // SAFETY: no memory is involved.
        assert_ne!(unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) }, 0);
        assert_eq!(child.wait().unwrap().code(), Some(STATUS_CONTROL_C_EXIT));
        assert_eq!(folder.read("out").trim_start_matches('x'), "\nkept\n");
    });
}
