//! The command that `--against` names.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::source::{cannot, harmless, name_of};

const SHELL_OPERATORS: [&str; 9] = ["|", "||", "&", "&&", ";", "<", ">", ">>", "2>&1"];

/// A command that interprets programs. It is split into words as a shell would, but no shell runs.
#[derive(Clone)]
pub(crate) struct Foreign {
    /// As the user wrote it, but fit for a terminal.
    pub spelling: String,
    words: Vec<OsString>,
    /// Its working directory, if that is not ours.
    pub(super) folder: Option<PathBuf>,
    /// Whether it heeds [`crate::lang::Language::recording`], once that has been tried.
    pub(super) keeps_record: OnceLock<bool>,
}

impl Foreign {
    pub fn parse(spelling: &str) -> Result<Self, String> {
        let words = crate::system::split_words(spelling).ok_or("a quote is not closed")?;
        let first = words.first().ok_or("the command is empty")?;
        let is_unquoted = |word: &str| spelling.split_whitespace().any(|plain| plain == word);
        let is_operator = |word: &&String| SHELL_OPERATORS.contains(&&***word) && is_unquoted(word);
        let assignment = Some(first).filter(|word| word.contains('=') && !word.contains('/'));
        if let Some(word) = words.iter().find(is_operator).or(assignment) {
            return Err(format!(
                "no shell runs the command, so `{}` has no meaning; put the line in a script",
                harmless(word)
            ));
        }
        let with_home = |word: &String| match (word.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest).into(),
            _ => word.into(),
        };
        let (spelling, words) = (harmless(spelling), words.iter().map(with_home).collect());
        Ok(Self { spelling, words, folder: None, keeps_record: OnceLock::new() })
    }

    /// The same command, run in `folder`, which is an absolute path.
    pub(super) fn in_folder(&self, folder: PathBuf) -> Self {
        Self { folder: Some(folder), keeps_record: OnceLock::new(), ..self.clone() }
    }

    /// Whether its program is looked for in `PATH`, and so is the same in every folder.
    pub(super) fn is_from_path(&self) -> bool {
        Path::new(&self.words[0]).parent() == Some(Path::new(""))
    }

    /// Where a word leads from the command's working directory.
    fn resolve(&self, word: &OsString) -> PathBuf {
        self.folder.as_deref().unwrap_or(Path::new("")).join(word)
    }

    pub(super) fn command(&self) -> Command {
        let program = &self.words[0];
        let mut command =
            Command::new(if self.is_from_path() { program.into() } else { self.resolve(program) });
        command.args(&self.words[1..]);
        if let Some(folder) = &self.folder {
            command.current_dir(folder);
        }
        command
    }

    /// Says why the system would not start it.
    pub(super) fn refusal(&self, cause: &io::Error) -> String {
        let program = Path::new(&self.words[0]);
        let (message, name) = (cannot("run", program, cause), name_of(program));
        match self.complaint_of_line_ends() {
            Some(complaint) => format!("cannot run `{name}`: {complaint}"),
            None if program.is_relative() && self.resolve(&self.words[0]).is_file() => {
                format!(
                    "{message}; write 'python3 {name}' or the like, or the path of an executable"
                )
            }
            None => message,
        }
    }

    /// If the command is a script, or a shell that is given one, whose lines end in CRLF.
    pub(super) fn complaint_of_line_ends(&self) -> Option<String> {
        let is_shell = self.is_from_path() && self.words[0].as_encoded_bytes().ends_with(b"sh");
        let word = self.words.get(usize::from(is_shell))?;
        let mut places = vec![self.resolve(word)];
        if self.is_from_path() && !is_shell {
            let folders = std::env::var_os("PATH").unwrap_or_default();
            places = std::env::split_paths(&folders).map(|folder| folder.join(word)).collect();
        }
        let file = File::open(places.iter().find(|place| place.is_file())?).ok()?;
        let mut line = Vec::new();
        BufReader::new(file.take(1024)).read_until(b'\n', &mut line).ok()?;
        (line.ends_with(b"\r\n") && (is_shell || line.starts_with(b"#!"))).then(|| {
            let name = name_of(word.as_ref());
            format!("the script `{name}` has Windows line ends (CRLF); save it with LF")
        })
    }
}
