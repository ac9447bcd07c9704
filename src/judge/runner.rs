//! Runs a program one way or another, under limits.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::process::{self, Executable, Finished, Supervisor};
use super::verdict::{Strictness, judge};
use super::{Ending, Error, Foreign, Host, Limits, Result, data, show};
use crate::lang::{Dialect, Language, Outcome, Sample};
use crate::source::{excerpt, harmless, quote};
use crate::system::{self, Deferral};

/// The status with which our own programs tell of trouble outside them.
const TROUBLE_STATUS: i32 = 2;

/// A way to run a program.
#[derive(Clone, Copy)]
pub(super) enum Engine<'a> {
    Interpreter,
    Compiler,
    Foreign(&'a Foreign),
}

/// A program with everything that it needs to run.
#[derive(Clone)]
pub(crate) struct Job {
    pub language: &'static dyn Language,
    pub dialect: Dialect,
    pub text: String,
    /// Where another process can read the program, if anywhere.
    pub path: Option<PathBuf>,
    pub input: Vec<u8>,
    pub arguments: Vec<OsString>,
    /// Whether to ask for [`Run::record`], in a language that has one.
    pub is_recorded: bool,
}

impl Job {
    pub(super) fn of(sample: &Sample, language: &'static dyn Language, dialect: Dialect) -> Self {
        let Sample { text, input, arguments } = sample.clone();
        let input = input.into();
        Self { language, dialect, text, path: None, input, arguments, is_recorded: false }
    }

    /// The least that any interpreter of the language must manage.
    pub(super) fn trivial(&self) -> Self {
        Self::of(&self.language.trivial_program().into(), self.language, self.dialect)
    }

    /// The same job in the other dialect, if the language has one.
    pub(super) fn in_other_dialect(&self) -> Option<Self> {
        self.language.has_dialects().then(|| Self { dialect: self.dialect.other(), ..self.clone() })
    }

    /// Interprets it in this process, or gives `None` if it has not ended after `fuel` steps.
    pub(super) fn simulate(&self, fuel: u64) -> Option<Run> {
        let (stdout, ending) = match self.language.parse(&self.text, self.dialect) {
            Ok(program) => {
                let Outcome { stdout, status } =
                    program.simulate(&self.input, &self.arguments, fuel)?;
                (stdout, Ending::Exited(status.into()))
            }
            Err(rejection) => (rejection.message.into(), Ending::Rejected),
        };
        Some(Run { name: "tli".into(), stdout, ending, ..Run::default() })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Run {
    /// Who ran the program, as a report calls them.
    pub name: String,
    pub stdout: Vec<u8>,
    /// Only its end.
    pub stderr: Vec<u8>,
    /// See [`Language::recording`].
    pub record: Vec<u8>,
    pub ending: Ending,
    pub time: Duration,
    pub cpu_time: Duration,
    pub build_time: Duration,
}

impl Run {
    /// How many cores it kept busy, on average.
    pub(super) fn cores(&self) -> Option<f64> {
        (!self.time.is_zero()).then(|| self.cpu_time.div_duration_f64(self.time))
    }

    /// For a run of our own: fails if the program never had its chance, as with a wrong argument.
    pub(super) fn check_for_trouble(&self) -> Result {
        if self.ending != Ending::Exited(TROUBLE_STATUS) {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&self.stderr);
        let lines: Vec<_> = text.trim_start_matches("error: ").lines().map(harmless).collect();
        Err(Error::Trouble(lines.join("\n")))
    }

    /// For a run of our own: the message with which the program stopped, if it failed.
    pub fn error(&self) -> Option<String> {
        let last = self.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next()?;
        (self.ending.status() == Some(1)).then(|| excerpt(&String::from_utf8_lossy(last), 200))
    }

    /// Whether a command may not have got as far as the program, whose own errors are printed.
    /// The statuses are those of wrong usage, and a shell's for what it cannot run.
    pub(super) fn may_not_have_started(&self) -> bool {
        match self.ending.status() {
            None | Some(0) => false,
            Some(2 | 126 | 127) => true,
            Some(_) => self.stdout.trim_ascii().is_empty(),
        }
    }
}

/// Dropping it ends every process that a run has left, removes their files, and only then lets a
/// signal end tlc.
pub(crate) struct Runner<'a> {
    pub(super) host: &'a dyn Host,
    pub(super) limits: Limits,
    /// Whether blanks and the exit status count.
    pub(super) is_exact: bool,
    supervisor: Supervisor,
    scratch: TempDir,
    _deferral: Deferral,
}

impl<'a> Runner<'a> {
    pub fn new(host: &'a dyn Host, limits: Limits, is_exact: bool) -> Result<Self> {
        let _deferral = Deferral::new();
        let scratch = process::scratch_folder()
            .map_err(|cause| Error::cannot("write in", &std::env::temp_dir(), &cause))?;
        let supervisor = Supervisor::new(scratch.path());
        Ok(Self { host, limits, is_exact, supervisor, scratch, _deferral })
    }

    pub(super) fn check_for_interruption(&self) -> Result {
        system::pending_signal().map_or(Ok(()), |signal| Err(Error::Interrupted(signal)))
    }

    /// Fails if the command cannot start its work. A trivial program decides that, unless another
    /// has shown life.
    pub(super) fn check_start(&self, foreign: &Foreign, like: &Job, shows_life: bool) -> Result {
        // The carriage return sticks to the last word of each line, with any effect at all.
        let line_ends = foreign.complaint_of_line_ends();
        if shows_life && line_ends.is_none() {
            return Ok(());
        }
        let job = like.trivial();
        let run = self.run(Engine::Foreign(foreign), &job, self.limits)?;
        let right = job.simulate(100).expect("a trivial program ends");
        let cause = match (line_ends, run.ending.status()) {
            _ if judge(&right, &run, Strictness::Lenient).is_none() => return Ok(()),
            (Some(complaint), _) => complaint,
            (None, Some(status)) if run.may_not_have_started() => {
                format!(
                    "it fails with status {status} on the trivial program {}",
                    quote(job.text.trim())
                )
            }
            _ => return Ok(()),
        };
        let mut message = format!("{} cannot start: {cause}\n", run.name);
        if !run.stdout.trim_ascii().is_empty() {
            message += &show::end_of_output(&run.name, &run.stdout);
        }
        message += &show::standard_error(&run.name, &run.stderr);
        Err(Error::CannotStart(message.trim_end().into()))
    }

    /// Whether the command writes a record when it is asked to.
    pub(super) fn keeps_record(&self, foreign: &Foreign, like: &Job) -> Result<bool> {
        if let Some(&known) = foreign.keeps_record.get() {
            return Ok(known);
        }
        let Some(recording) = like.language.recording() else { return Ok(false) };
        let job = Job { is_recorded: true, text: recording.example.into(), ..like.trivial() };
        let run = self.run(Engine::Foreign(foreign), &job, self.limits)?;
        Ok(*foreign.keeps_record.get_or_init(|| !run.record.is_empty()))
    }

    pub(super) fn run(&self, engine: Engine, job: &Job, limits: Limits) -> Result<Run> {
        self.check_for_interruption()?;
        let trouble = |cause| Error::cannot("write in", self.scratch.path(), &cause);
        let folder = TempDir::with_prefix_in("run-", &self.scratch).map_err(trouble)?;
        let copy = || {
            let path = folder.path().join("program").with_extension(job.language.suffixes()[0]);
            fs::write(&path, &job.text).map(|()| path).map_err(trouble)
        };
        let start = |name: &str, command| {
            let run = self.start(command, engine, job, folder.path(), limits)?;
            Ok(Run { name: name.into(), ..run })
        };
        match engine {
            Engine::Compiler => {
                let started = Instant::now();
                let bytes = match job.language.parse(&job.text, job.dialect) {
                    Ok(program) => self.host.build(program)?,
                    Err(rejection) => {
                        let (stdout, ending) = (rejection.message.into(), Ending::Rejected);
                        return Ok(Run { name: "tlc".into(), stdout, ending, ..Run::default() });
                    }
                };
                let build_time = started.elapsed();
                let executable = Executable::new(&bytes, folder.path()).map_err(trouble)?;
                start("the executable", Command::new(&executable.path))
                    .map(|run| Run { build_time, ..run })
            }
            Engine::Interpreter => {
                let tlc = std::env::current_exe();
                let mut command =
                    Command::new(tlc.map_err(|it| Error::cannot("find", "tlc".as_ref(), &it))?);
                command.args(["interpret", "--lang", job.language.name()]);
                command.args(["--dialect", job.dialect.name()]).arg(copy()?);
                start("tli", command)
            }
            Engine::Foreign(foreign) => {
                let mut command = foreign.command();
                command.arg(self.path_for_others(job, foreign).map_or_else(copy, Ok)?);
                start(&format!("`{}`", foreign.spelling), command)
            }
        }
    }

    /// A path to the program that no command takes for an option or a response file. There is none
    /// if the file has an encoding that no course asks an interpreter to know, or for a submission,
    /// which has no business in the suite's folder.
    fn path_for_others(&self, job: &Job, foreign: &Foreign) -> Option<PathBuf> {
        let path = job.path.as_ref().filter(|path| foreign.folder.is_none() && !is_stream(path))?;
        let is_plain = |text: String| text.replace("\r\n", "\n") == job.text;
        (self.is_exact || fs::read_to_string(path).is_ok_and(is_plain))
            .then(|| Path::new(".").join(path))
    }

    fn start(
        &self,
        mut command: Command,
        engine: Engine,
        job: &Job,
        folder: &Path,
        limits: Limits,
    ) -> Result<Run> {
        let input = folder.join("input");
        let opened = fs::write(&input, &job.input).and_then(|()| File::open(&input));
        command.stdin(opened.map_err(|cause| Error::cannot("write", &input, &cause))?);
        command.args(&job.arguments);
        let option = job.language.recording().filter(|_| job.is_recorded).map(|it| it.option);
        // The user's own file gets the executable's record. A stream cannot be read back.
        let record = option.and_then(|option| match (last_value(&job.arguments, option), engine) {
            (Some(own), _) if is_stream(own) => None,
            (Some(own), Engine::Compiler) => Some(own.to_owned()),
            _ => Some(folder.join("record")).inspect(|path| _ = command.arg(option).arg(path)),
        });
        let finished =
            process::supervise(&self.supervisor, &mut command, record.as_deref(), limits);
        self.check_for_interruption()?;
        let Finished { stdout, stderr, ending, time, cpu_time } =
            finished.map_err(|cause| match engine {
                Engine::Foreign(foreign) if !process::is_shortage(&cause) => {
                    Error::CannotStart(foreign.refusal(&cause))
                }
                _ => Error::cannot("run", command.get_program().as_ref(), &cause),
            })?;
        let record = record.filter(|path| path.is_file() && ending.status().is_some());
        let record = record.map_or(Ok(Vec::new()), |path| data::read_file(&path))?;
        Ok(Run { stdout, stderr, record, ending, time, cpu_time, ..Run::default() })
    }
}

/// The value that a program would take for `option`.
fn last_value<'a>(arguments: &'a [OsString], option: &str) -> Option<&'a Path> {
    arguments.iter().enumerate().rev().find_map(|(place, word)| {
        let value = match word.as_encoded_bytes().strip_prefix(option.as_bytes())? {
            [] => arguments.get(place + 1)?,
            // SAFETY: the bytes are those of an `OsStr`, cut just after an ASCII character.
            [b'=', value @ ..] => unsafe { OsStr::from_encoded_bytes_unchecked(value) },
            _ => return None,
        };
        Some(Path::new(value))
    })
}

fn is_stream(path: &Path) -> bool {
    let is_device = path.starts_with("/dev") && !path.starts_with("/dev/shm");
    path == "-" || is_device || (path.exists() && !path.is_file())
}
