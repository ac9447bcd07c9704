//! `tlc fuzz`

use std::ffi::OsStr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::ValueHint;
use indicatif::ProgressBar;

use super::command_line::spelling_of;
use super::output;
use super::source_file::{LanguageOptions, SourceFile};
use super::terminal::{self, BAD, GOOD};
use super::trial::{Comparison, Job, Limits, Trial};
use super::{Result, Stop};
use crate::lang::{Dialect, LANGUAGES, Language, Outcome, Sample, Scope};
use crate::source::excerpt;
use crate::system::{self, Mode};

/// A program that takes the interpreter more steps is passed over.
const FUEL: u64 = 5000;
/// After this long, a program is reported as small as it has become.
const SHRINKING_TIME: Duration = Duration::from_secs(60);

/// Try random programs until an interpreter and the compiler disagree, and shrink that program
#[derive(clap::Args)]
pub(super) struct Fuzz {
    /// Chooses the programs [default: a random one, which is shown]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many programs to try
    #[arg(long, value_name = "N", default_value_t = 300)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    count: u64,
    /// With --against, also try what the course's text leaves open, such as division by zero
    #[arg(long)]
    unsettled: bool,
    /// Where to save a program that shows a difference
    #[arg(long, value_name = "FOLDER", default_value = ".", value_hint = ValueHint::DirPath)]
    save_in: PathBuf,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    trial: Trial,
}

/// A sample on which the two sides disagree.
struct Find {
    sample: Sample,
    comparison: Comparison,
}

/// How a sample ends in the interpreter, from best to worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fate {
    Success,
    RunTimeError,
    SyntaxError,
    Endless,
}

impl Fuzz {
    pub fn execute(self) -> Result {
        let seed = self.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let search = |bar: &_| self.search(seed, bar);
        let Some((number, find)) = terminal::with_progress("fuzzing", Duration::ZERO, search)?
        else {
            let count = self.count;
            return terminal::print(&format!(
                "{GOOD}no difference{GOOD:#} in {count} programs (--seed {seed})\n"
            ));
        };
        terminal::print(&format!(
            "{BAD}a difference{BAD:#} in program {number} (--seed {seed})\n"
        ))?;
        let find =
            terminal::with_progress("shrinking", Duration::ZERO, |bar| self.shrink(find, bar))?;
        terminal::print(&describe(&find))?;
        let path = self.save(&find, seed)?;
        terminal::print(&format!("\nsaved; to see it again:\n  {}\n", self.rerun(&find, path)))?;
        Err(Stop::FAILED)
    }

    fn language(&self) -> &'static dyn Language {
        self.language.lang.unwrap_or(LANGUAGES[0])
    }

    fn scope(&self) -> Scope {
        if self.trial.against.is_some() && !self.unsettled { Scope::Settled } else { Scope::Whole }
    }

    fn search(&self, seed: u64, bar: &ProgressBar) -> Result<Option<(u64, Find)>> {
        let mut random = fastrand::Rng::with_seed(seed);
        let samples =
            std::iter::repeat_with(|| self.language().generate(&mut random, self.scope()));
        let ending = samples.filter(|sample| self.fate(sample) != Fate::Endless);
        bar.set_length(self.count);
        for (number, sample) in (1..=self.count).zip(ending) {
            if let Some(find) = self.try_sample(sample, self.trial.limits(Trial::USUAL_SECONDS))? {
                return Ok(Some((number, find)));
            }
            bar.inc(1);
        }
        Ok(None)
    }

    fn fate(&self, sample: &Sample) -> Fate {
        let Ok(program) = self.language().parse(&sample.text, self.language.dialect) else {
            return Fate::SyntaxError;
        };
        match program.simulate(sample.input.as_bytes(), &sample.arguments, FUEL) {
            Some(Outcome { status: 0, .. }) => Fate::Success,
            Some(_) => Fate::RunTimeError,
            None => Fate::Endless,
        }
    }

    fn try_sample(&self, sample: Sample, limits: Limits) -> Result<Option<Find>> {
        let file = SourceFile {
            path: PathBuf::new(),
            text: sample.text.clone(),
            language: self.language(),
            dialect: self.language.dialect,
            is_on_disk: false,
        };
        let (input, arguments) = (sample.input.as_bytes(), &sample.arguments);
        let comparison = self.trial.compare(&Job { file: &file, input, arguments, limits })?;
        Ok(comparison.fault.is_some().then_some(Find { sample, comparison }))
    }

    fn shrink(&self, original: Find, bar: &ProgressBar) -> Result<Find> {
        let limits = self.trial.limits(Trial::USUAL_SECONDS);
        // A hang is waited for only a few times as long as the empty program takes.
        let started = Instant::now();
        if let Some(find) = self.try_sample(Sample::default(), limits)?
            && self.fate(&find.sample) == Fate::Success
        {
            return Ok(find);
        }
        let time = (started.elapsed() * 5 + Duration::from_millis(200)).min(limits.time);
        let hasty = Limits { time, output_mib: 1 };

        // A cut must not bring in an error of its own, which would only distract.
        let fate = self.fate(&original.sample);
        let mut smallest = original.sample.clone();
        let mut variants = self.language().shrink(&smallest, self.scope());
        // The search goes round from the last success, since what failed before it mostly still does.
        let (mut next, mut failures) = (0, 0);
        while failures < variants.len() && started.elapsed() < SHRINKING_TIME {
            bar.update(|state| {
                state.set_len(variants.len() as u64);
                state.set_pos(failures as u64);
            });
            next %= variants.len();
            let variant = &variants[next];
            if self.fate(variant) <= fate
                && let Some(find) = self.try_sample(variant.clone(), hasty)?
            {
                smallest = find.sample;
                variants = self.language().shrink(&smallest, self.scope());
                failures = 0;
            } else {
                (next, failures) = (next + 1, failures + 1);
            }
        }
        Ok(self.try_sample(smallest, limits)?.unwrap_or(original))
    }

    /// Writes the program, its input, its arguments and its right output, as a test for `tlc test`.
    fn save(&self, Find { sample, comparison }: &Find, seed: u64) -> Result<PathBuf> {
        let right = match self.trial.against {
            Some(_) => &comparison.compiled,
            None => &comparison.interpreted,
        };
        let suffix = self.language().suffixes()[0];
        let arguments = join(&sample.arguments) + "\n";
        let files = [
            (suffix, sample.text.as_bytes()),
            ("in", sample.input.as_bytes()),
            ("out", &right.stdout),
            ("args", arguments.as_bytes()),
        ];
        let is_free =
            |stem: &PathBuf| files.iter().all(|(end, _)| !stem.with_extension(end).exists());
        let mut stems = (1..).map(|copy| match copy {
            1 => self.save_in.join(format!("fuzz-{seed}")),
            _ => self.save_in.join(format!("fuzz-{seed}-{copy}")),
        });
        let stem = stems.find(is_free).expect("the names never run out");
        std::fs::create_dir_all(&self.save_in)
            .map_err(|cause| Stop::cannot("make the folder", &self.save_in, &cause))?;
        let is_needed = |(end, _): &(&str, _)| *end != "args" || !sample.arguments.is_empty();
        for (end, bytes) in files.into_iter().filter(is_needed) {
            output::write(&stem.with_extension(end), bytes, Mode::Plain)?;
        }
        Ok(stem.with_extension(suffix))
    }

    /// The command that shows the saved difference.
    fn rerun(&self, find: &Find, program: PathBuf) -> String {
        let input = terminal::name_of(&program.with_extension("in"));
        let mut words = vec!["tlc".into(), "compare".into(), "--input".into(), input];
        if self.language.dialect != Dialect::default() {
            words.extend(["--dialect".into(), spelling_of(&self.language.dialect)]);
        }
        words.extend(self.trial.as_words());
        words.push(terminal::name_of(&program));
        words.extend(find.sample.arguments.iter().map(|word| word.to_string_lossy().into_owned()));
        join(&words)
    }
}

/// The words as a shell would need them.
fn join(words: &[impl AsRef<OsStr>]) -> String {
    let words: Vec<_> = words.iter().map(|word| word.as_ref().to_string_lossy()).collect();
    words.iter().map(|word| system::quote_word(word)).collect::<Vec<_>>().join(" ")
}

fn describe(Find { sample, comparison }: &Find) -> String {
    let section = |title: &str, bytes: &[u8]| {
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 16)]);
        let mut shown: Vec<_> = text.lines().take(41).map(|line| excerpt(line, 200)).collect();
        match shown.len() {
            0 => return format!("\n{title}: none\n"),
            41 => shown[40] = "…".into(),
            _ => {}
        }
        format!("\n{title}:\n  {}\n", shown.join("\n  "))
    };
    let mut text = section("program", sample.text.as_bytes());
    if !sample.input.is_empty() {
        text += &section("input", sample.input.as_bytes());
    }
    if !sample.arguments.is_empty() {
        text += &section("arguments", join(&sample.arguments).as_bytes());
    }
    for run in [&comparison.compiled, &comparison.interpreted] {
        text += &section(&format!("output of {}", run.name), &run.stdout);
    }
    if let Some(fault) = &comparison.fault {
        text += &format!("\n{}\n{}", fault.summary, fault.details);
    }
    text
}
