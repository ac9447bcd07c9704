//! Runs `tlc`, `tli` and executables in a temporary folder, for every integration test.

#![allow(dead_code, reason = "each test binary uses only a part")]

pub mod case;

use std::ffi::OsStr;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const TLC: &str = env!("CARGO_BIN_EXE_tlc");
pub const TLI: &str = env!("CARGO_BIN_EXE_tli");

/// The options for each linker that is sure to be there. Rust needs a `cc` too, except on Windows.
pub const LINKERS: &[&str] =
    if cfg!(windows) { &["--linker=builtin"] } else { &["--linker=builtin", "--linker=cc"] };

/// `-g`, where the system has it.
pub const DEBUG: &[&str] = if cfg!(target_os = "linux") { &["-g"] } else { &[] };

/// The name that an executable gets on this system.
pub fn exe(stem: &str) -> String {
    format!("{stem}{}", std::env::consts::EXE_SUFFIX)
}

/// A path from the root of the project.
pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a process left behind.
#[derive(Debug)]
pub struct Ran {
    pub stdout: String,
    pub stderr: String,
    /// `None` after a signal.
    pub status: Option<i32>,
}

impl Ran {
    pub fn with_input(command: &mut Command, input: impl AsRef<[u8]>) -> Self {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        let Output { status, stdout, stderr } = command.stdin(file).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { stdout: text(&stdout), stderr: text(&stderr), status: status.code() }
    }

    pub fn of(command: &mut Command) -> Self {
        Self::with_input(command, "")
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, part: &str) -> Self {
        assert!(self.stdout.contains(part), "no {part:?} in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn reports(self, part: &str) -> Self {
        assert!(self.stderr.contains(part), "no {part:?} in:\n{}", self.stderr);
        self
    }

    /// Status 2, and one error that names `cause`.
    #[track_caller]
    pub fn refuses(self, cause: &str) {
        let ran = self.expect(2).reports(cause);
        assert_eq!(
            (ran.stdout.as_str(), ran.stderr.matches("error: ").count()),
            ("", 1),
            "{ran:?}"
        );
    }
}

/// A temporary folder that commands run in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `text` in `prog.txt`.
    pub fn with_program(text: impl AsRef<[u8]>) -> Self {
        let folder = Self::empty();
        folder.write("prog.txt", text);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Writes a shell script. Another process does it, since a file that one thread has open for
    /// writing while another forks cannot be run for a while.
    #[cfg(unix)]
    pub fn write_script(&self, name: &str, body: &str) {
        use std::os::unix::fs::PermissionsExt;

        let mut writer = self.command("tee");
        Ran::with_input(writer.arg(name), format!("#!/bin/sh\n{body}\n")).expect(0);
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, in order, hidden ones too.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries.map(|it| it.file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn tlc(&self, arguments: &[&str]) -> Ran {
        Ran::of(self.command(TLC).args(arguments))
    }

    pub fn tli(&self, arguments: &[&str]) -> Ran {
        Ran::of(self.command(TLI).args(arguments))
    }

    /// Runs an executable of the folder.
    pub fn run(&self, name: impl AsRef<Path>) -> Ran {
        Ran::of(&mut self.command(self.path(name)))
    }
}
