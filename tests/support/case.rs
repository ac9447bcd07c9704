//! A program of any language with its right result, run through `tli`, `-O0` and the default.

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::{Folder, Ran, TLC, TLI, in_project};

#[derive(Default)]
pub struct Case {
    pub name: String,
    pub source: Vec<u8>,
    /// With its dot. Empty means TL's.
    pub suffix: String,
    /// For `tli` and `tlc`.
    pub flags: Vec<String>,
    /// For the program.
    pub args: Vec<String>,
    pub stdin: String,
    pub stdout: String,
    pub status: i32,
}

impl Case {
    pub fn check(&self) {
        self.verify("tli", self.interpret());
        self.check_executables();
    }

    pub fn interpret(&self) -> Ran {
        let (folder, file) = self.written();
        let mut tli = folder.command(TLI);
        Ran::with_input(tli.args(&self.flags).arg(file).args(&self.args), &self.stdin)
    }

    pub fn check_executables(&self) {
        let (folder, file) = self.written();
        for level in [&["-O0"][..], &[]] {
            let mut tlc = folder.command(TLC);
            let mut ran = Ran::of(tlc.args(&self.flags).args(level).args([&file, "-o", "out"]));
            if ran.status == Some(0) {
                let mut program = folder.command(folder.path("out"));
                ran = Ran::with_input(program.args(&self.args), &self.stdin);
            }
            self.verify(&format!("tlc {level:?}"), ran);
        }
    }

    fn written(&self) -> (Folder, String) {
        let folder = Folder::empty();
        let file = format!("prog{}", if self.suffix.is_empty() { ".txt" } else { &self.suffix });
        folder.write(&file, &self.source);
        (folder, file)
    }

    fn verify(&self, engine: &str, ran: Ran) {
        let (got, wanted) = ((&ran.stdout, ran.status), (&self.stdout, Some(self.status)));
        assert_eq!(got, wanted, "{} through {engine}\n{}", self.name, ran.stderr);
    }
}

/// Checks a file with one JSON object a line, whose keys are the fields of [`Case`].
pub fn check_lines(path: &str) {
    let lines = fs::read_to_string(in_project(path)).unwrap();
    assert!(!lines.is_empty());
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let words = |key: &str| case[key].as_array().into_iter().flatten().map(text).collect();
        Case {
            name: text(&case["name"]),
            source: text(&case["source"]).into(),
            suffix: text(&case["suffix"]),
            flags: words("flags"),
            args: words("args"),
            stdin: text(&case["stdin"]),
            stdout: text(&case["stdout"]),
            status: case["status"].as_i64().unwrap() as i32,
        }
        .check();
    }
}

/// Checks each program with this `suffix` in a folder. It must end normally and print its `.out`
/// file, given its `.in` file as input and the words of its `.args` file as arguments.
pub fn check_folder(path: &str, suffix: &str) {
    let entries = fs::read_dir(in_project(path)).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> =
        entries.filter(|path| path.to_str().unwrap().ends_with(suffix)).collect();
    assert!(!programs.is_empty());
    for program in programs {
        let beside = |suffix| fs::read_to_string(Path::with_extension(&program, suffix));
        Case {
            name: program.display().to_string(),
            source: fs::read(&program).unwrap(),
            suffix: suffix.into(),
            args: beside("args").unwrap_or_default().split_whitespace().map(Into::into).collect(),
            stdin: beside("in").unwrap_or_default(),
            stdout: beside("out").unwrap(),
            ..Case::default()
        }
        .check();
    }
}
