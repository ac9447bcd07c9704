//! A program, ready to run each way, and the log that it leaves.

use std::ffi::OsString;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, LINKERS, Ran, TLI};

pub struct Program<'a> {
    pub folder: &'a Folder,
    words: Vec<OsString>,
}

/// Calls `test` with `tli` on `source`, then with an executable from each linker.
pub fn each_way(source: &str, mut test: impl FnMut(&Program)) {
    let folder = Folder::empty();
    folder.write("prog.ski", source);
    let executables = LINKERS.iter().zip(["default", "driver"]).map(|(linker, name)| {
        folder.tlc(&["prog.ski", "-o", name, linker]).expect(0);
        vec![folder.path(name).into_os_string()]
    });
    for words in [vec![TLI.into(), "prog.ski".into()]].into_iter().chain(executables) {
        println!("running {words:?}");
        test(&Program { folder: &folder, words });
    }
}

impl Program<'_> {
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.folder.command(&self.words[0]);
        command.args(&self.words[1..]).args(arguments);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    #[cfg(target_os = "linux")]
    pub fn start(&self, arguments: &[&str]) -> crate::subject::Running {
        use std::process::Stdio;

        use crate::subject::{Running, reset_signals};

        let mut command = self.command(arguments);
        reset_signals(&mut command, None);
        Running::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()))
    }

    /// The calls in the file `log`.
    pub fn log(&self) -> Vec<Value> {
        self.folder.read("log").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// The calls that `source` makes in `world`, which are the same each way.
pub fn calls(source: &str, world: impl AsRef<[u8]>) -> Vec<Value> {
    let mut logs = Vec::new();
    each_way(source, |program| {
        program.folder.write("world", &world);
        program.run(&["--world", "world", "--log", "log", "--seconds", "600"]).expect(0);
        logs.push(program.log());
    });
    logs.dedup();
    assert_eq!(logs.len(), 1, "the logs differ");
    logs.remove(0)
}

/// The statement `count` times over.
pub fn repeat(count: usize, statement: &str) -> String {
    format!("n := 0; whileski (n < {count}) doski {{ {statement} n := (n + 1); }}")
}

pub fn number(call: &Value, key: &str) -> f64 {
    call[key].as_f64().unwrap()
}

/// x, y and heading.
pub fn pose(call: &Value) -> [f64; 3] {
    ["x", "y", "heading"].map(|key| number(call, key))
}
