//! `tlc test`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use anstream::adapter::strip_str;
use clap::ValueHint;
use serde_json::json;

use super::output;
use super::source_file::{LanguageOptions, SourceFile};
use super::terminal::{self, BAD, GOOD};
use super::trial::{self, Ending, Engine, Fault, Job, Run, Strictness, Trial};
use super::{Result, Stop};
use crate::lang::{self, LANGUAGES};
use crate::source;
use crate::system::{self, Mode};

/// Run each program in a folder that has a .out file beside it, with its .in and .args files if any
#[derive(clap::Args)]
pub(super) struct Test {
    /// The folder, which is searched with its subfolders, or one program
    #[arg(value_hint = ValueHint::AnyPath)]
    folder: PathBuf,
    /// Write what each program prints to its .out file
    #[arg(long)]
    bless: bool,
    /// Report in JSON
    #[arg(long)]
    json: bool,
    /// How many programs run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    trial: Trial,
}

struct Report<'a> {
    program: &'a Path,
    time: Duration,
    fault: Option<Fault>,
    /// The message with which a program failed, if that was saved as its right output.
    saved_error: Option<String>,
}

impl Test {
    pub fn execute(self) -> Result {
        // Of programs that share a `.out` file, the first writes it and the others must agree.
        let mut outputs = BTreeSet::new();
        let writes =
            |program: &PathBuf| self.bless && outputs.insert(program.with_extension("out"));
        let (writers, others): (Vec<_>, Vec<_>) = self.programs()?.into_iter().partition(writes);
        let mut reports = self.run_all(&writers, true)?;
        reports.extend(self.run_all(&others, false)?);
        reports.sort_by_key(|report| report.program);
        terminal::print(&if self.json { as_json(&reports) } else { self.as_text(&reports) })?;
        let faults = reports.iter().filter_map(|report| report.fault.as_ref());
        match faults.map(|fault| fault.kind == Fault::TROUBLE).max() {
            None => Ok(()),
            Some(false) => Err(Stop::FAILED),
            Some(true) => Err(Stop::Status(Stop::TROUBLE_STATUS)),
        }
    }

    fn programs(&self) -> Result<Vec<PathBuf>> {
        let files = files_under(&self.folder)?;
        let is_chosen = |name| self.language.lang.is_none_or(|chosen| chosen.name() == name);
        let is_program =
            |path: &&PathBuf| lang::by_suffix(path).is_some_and(|it| is_chosen(it.name()));
        let is_test = |path: &&PathBuf| self.bless || path.with_extension("out").exists();
        let programs: Vec<_> = files.iter().filter(is_program).filter(is_test).cloned().collect();
        let in_any_language = files.iter().filter(|path| lang::by_suffix(path).is_some());
        let claimed: BTreeSet<_> = in_any_language.map(|path| path.with_extension("out")).collect();
        for path in &files {
            if path.extension() == Some("out".as_ref()) && !claimed.contains(path) {
                let name = terminal::name_of(path);
                terminal::report_warning(&format!("`{name}` has no program beside it"));
            }
        }
        if programs.is_empty() {
            let folder = terminal::name_of(&self.folder);
            let suffix = self.language.lang.unwrap_or(LANGUAGES[0]).suffixes()[0];
            return Err(Stop::Trouble(format!(
                "no tests in `{folder}`: a test is a program such as `a.{suffix}` beside `a.out`, \
                 which --bless writes"
            )));
        }
        Ok(programs)
    }

    fn run_all<'a>(&self, programs: &'a [PathBuf], saves: bool) -> Result<Vec<Report<'a>>> {
        let jobs = self.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let next = AtomicUsize::new(0);
        let shares = terminal::with_progress("testing", Duration::from_millis(300), |bar| {
            bar.set_length(programs.len() as u64);
            let work = || {
                let queue =
                    std::iter::from_fn(|| programs.get(next.fetch_add(1, Ordering::Relaxed)));
                let reports =
                    queue.map(|program| self.run_one(program, saves)).inspect(|_| bar.inc(1));
                reports.collect::<Result<Vec<_>>>()
            };
            thread::scope(|scope| {
                let workers: Vec<_> =
                    (0..jobs.min(programs.len())).map(|_| scope.spawn(work)).collect();
                let shares = workers.into_iter().map(|worker| worker.join().expect("no panic"));
                shares.collect::<Result<Vec<_>>>()
            })
        })?;
        Ok(shares.into_iter().flatten().collect())
    }

    /// Trouble with one test's files spoils that test alone.
    fn run_one<'a>(&self, program: &'a Path, saves: bool) -> Result<Report<'a>> {
        let spoilt = |stop| match stop {
            Stop::Trouble(summary) => {
                let fault = Some(Fault { kind: Fault::TROUBLE, summary, details: String::new() });
                Ok(Report { program, time: Duration::ZERO, fault, saved_error: None })
            }
            other => Err(other),
        };
        let (file, input, arguments) = match self.open(program) {
            Ok(opened) => opened,
            Err(stop) => return spoilt(stop),
        };
        let engine = self.trial.against.as_ref().map_or(Engine::Compiler, Engine::Foreign);
        let limits = self.trial.limits(Trial::USUAL_SECONDS);
        let run = self
            .trial
            .run(engine, &Job { file: &file, input: &input, arguments: &arguments, limits })?;
        let is_ours = self.trial.against.is_none();
        if is_ours && let Err(stop) = run.check_for_trouble() {
            return spoilt(stop);
        }
        let fault = if saves { bless(&file, &run) } else { self.judge(&file, &run) };
        let saved_error = run.error().filter(|_| saves && is_ours);
        fault.map(|fault| Report { program, time: run.time, fault, saved_error }).or_else(spoilt)
    }

    fn open(&self, program: &Path) -> Result<(SourceFile, Vec<u8>, Vec<OsString>)> {
        let input = program.with_extension("in");
        let input = if input.exists() { trial::read_file(&input)? } else { Vec::new() };
        let file = SourceFile::open(program, &self.language)?;
        let arguments = arguments_of(&file)?;
        Ok((file, input, arguments))
    }

    fn judge(&self, file: &SourceFile, run: &Run) -> Result<Option<Fault>> {
        let path = file.path.with_extension("out");
        let mut stdout = trial::read_file(&path)?;
        let strictness = if self.trial.exact { Strictness::Bytes } else { Strictness::Lenient };
        // The file may have been saved in any of the encodings that a program may have.
        if strictness == Strictness::Lenient
            && stdout != run.stdout
            && let Ok(text) = source::read_text(&stdout[..])
        {
            stdout = text.into();
        }
        let name = terminal::name_of(&path);
        let expected = Run { name, stdout, ending: Ending::Exited(0), ..Run::default() };
        Ok(trial::judge(&expected, run, strictness, Some(file)))
    }

    fn as_text(&self, reports: &[Report]) -> String {
        let (done, all_done) = if self.bless { ("saved", "saved") } else { ("ok", "passed") };
        let mut text = String::new();
        for Report { program, fault, saved_error, .. } in reports {
            let name = terminal::name_of(program);
            text += &match fault {
                None => {
                    let note =
                        saved_error.as_ref().map(|error| format!(", which ends in: {error}"));
                    format!("{GOOD}{done:<5}{GOOD:#} {name}{}\n", note.unwrap_or_default())
                }
                Some(Fault { summary, details, .. }) => {
                    let details: String =
                        details.lines().map(|line| format!("      {line}\n")).collect();
                    format!("{BAD}FAIL{BAD:#}  {name}: {summary}\n{details}")
                }
            };
        }
        text + &format!("\n{} of {} {all_done}\n", passed(reports), reports.len())
    }
}

/// The words of the program's `.args` file, split as a shell would split them.
fn arguments_of(file: &SourceFile) -> Result<Vec<OsString>> {
    let path = file.path.with_extension("args");
    if !path.exists() {
        return Ok(Vec::new());
    }
    let text = fs::File::open(&path).and_then(source::read_text);
    let text = text.map_err(|cause| Stop::cannot("read", &path, &cause))?;
    let cause = match system::split_words(&text) {
        None => "has a quote that is not closed",
        Some(words) if !words.is_empty() && file.language.usage().is_none() => {
            "gives arguments to a program that takes none"
        }
        Some(words) => return Ok(words.into_iter().map(Into::into).collect()),
    };
    Err(Stop::Trouble(format!("`{}` {cause}", terminal::name_of(&path))))
}

fn bless(file: &SourceFile, run: &Run) -> Result<Option<Fault>> {
    let path = file.path.with_extension("out");
    let fault = Fault::of(run).or_else(|| Fault::of_silent_failure(run));
    if system::is_same_file(&path, &file.path) {
        return Err(Stop::Trouble(format!("`{}` is the program itself", terminal::name_of(&path))));
    } else if fault.is_none() {
        output::write(&path, &run.stdout, Mode::Plain)?;
    }
    Ok(fault)
}

fn passed(reports: &[Report]) -> usize {
    reports.iter().filter(|report| report.fault.is_none()).count()
}

fn as_json(reports: &[Report]) -> String {
    let test = |Report { program, time, fault, .. }: &Report| {
        json!({
            "program": program.to_string_lossy(),
            "verdict": fault.as_ref().map_or("pass", |fault| fault.kind),
            "seconds": time.as_secs_f64(),
            "message": fault.as_ref().map(|fault| &fault.summary),
            "details": fault.as_ref().map(|fault| strip_str(&fault.details).to_string()),
        })
    };
    let (passed, tests) = (passed(reports), reports.iter().map(test).collect::<Vec<_>>());
    format!("{:#}\n", json!({ "passed": passed, "failed": reports.len() - passed, "tests": tests }))
}

/// In order. Hidden files and links to folders are left out.
fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    if folder.is_file() {
        return Ok(vec![folder.to_owned()]);
    }
    let (mut folders, mut files) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        let trouble = |cause| Stop::cannot("read the folder", &folder, &cause);
        for entry in fs::read_dir(&folder).map_err(trouble)? {
            let entry = entry.map_err(trouble)?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if entry.file_type().map_err(trouble)?.is_dir() {
                folders.push(entry.path());
            } else if entry.path().is_file() {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
