//! Tries random programs until two sides disagree, and makes that program small.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::compare::{self, Comparison};
use super::runner::Run;
use super::verdict::{Kind, judge};
use super::{Ending, Error, Foreign, Job, Limits, Result, Runner, show};
use crate::lang::{Dialect, Language, Sample, Scope};

/// A program that takes the interpreter more steps is passed over.
pub(super) const FUEL: u64 = 100_000;
/// So few steps take even a slow interpreter no time.
const LITTLE_FUEL: u64 = 5000;
/// After this long, a program is reported as small as it has become.
const SHRINKING_TIME: Duration = Duration::from_secs(60);

pub(crate) struct Fuzzer<'a> {
    pub runner: &'a Runner<'a>,
    /// Without a command, the compiler is held to `tli`.
    pub against: Option<&'a Foreign>,
    pub language: &'static dyn Language,
    pub dialect: Dialect,
    pub scope: Scope,
}

/// A sample on which the two sides disagree.
pub(crate) struct Find {
    sample: Sample,
    comparison: Comparison,
}

impl Find {
    fn kind(&self) -> Option<Kind> {
        self.comparison.fault.as_ref().map(|fault| fault.kind)
    }
}

/// Orders the endings from best to worst.
fn badness(run: &Run) -> u8 {
    match run.ending {
        Ending::Exited(0) => 0,
        Ending::Exited(_) => 1,
        _ => 2,
    }
}

impl Fuzzer<'_> {
    /// Gives the first find, and the number of its program.
    pub fn search(&self, seed: u64, count: u64, bar: &ProgressBar) -> Result<Option<(u64, Find)>> {
        let mut random = fastrand::Rng::with_seed(seed);
        // Chance could miss a rule, so for a command every other program is the checklist's.
        let rules = self.language.checklist().rules().filter(|_| self.against.is_some());
        let mut rules: Vec<_> = rules.map(|(_, rule)| rule.sample()).collect();
        random.shuffle(&mut rules);
        let samples = [false, true].into_iter().cycle().map(|is_rule| {
            let rule = rules.pop_if(|_| is_rule);
            rule.unwrap_or_else(|| self.language.generate(&mut random, self.scope))
        });
        let usable = samples.filter_map(|sample| Some((self.right_run(&sample, FUEL)?, sample)));
        bar.set_length(count);
        let mut shows_life = false;
        for (number, (right, sample)) in (1..=count).zip(usable) {
            let find = self.try_sample(sample, right, self.runner.limits)?;
            shows_life |= !find.comparison.interpreted.may_not_have_started();
            if find.kind().is_some() {
                if let Some(foreign) = self.against {
                    self.runner.check_start(foreign, &self.job(&find.sample), shows_life)?;
                }
                return Ok(Some((number, find)));
            }
            bar.inc(1);
        }
        Ok(None)
    }

    fn job(&self, sample: &Sample) -> Job {
        Job::of(sample, self.language, self.dialect)
    }

    /// `None` if the sample does not end, or strays from the scope.
    fn right_run(&self, sample: &Sample, fuel: u64) -> Option<Run> {
        let is_in_scope =
            || self.scope == Scope::Whole || self.language.is_settled(sample, self.dialect);
        self.job(sample).simulate(fuel).filter(|_| is_in_scope())
    }

    fn variants(&self, sample: &Sample) -> Vec<Sample> {
        self.language.shrink(sample).into_iter().chain(sample.with_plainer_blanks()).collect()
    }

    /// The result is a true find only if it has a fault.
    fn try_sample(&self, sample: Sample, right: Run, limits: Limits) -> Result<Find> {
        let job = self.job(&sample);
        let comparison = match self.against {
            Some(foreign) => compare::hold_to(self.runner, foreign, &job, right, limits)?,
            None => compare::run_both(self.runner, None, &job, limits)?,
        };
        Ok(Find { sample, comparison })
    }

    /// An interruption leaves `find` as small as it has become.
    pub fn shrink(&self, find: &mut Find, bar: &ProgressBar) -> Result {
        let (limits, started) = (self.runner.limits, Instant::now());
        let (kind, original) = (find.kind(), find.sample.clone());
        let suits_other_dialect = self.suits_other_dialect(find);
        // A hang is waited for only a few times as long as a trivial program takes.
        let (mut hasty, mut fuel) = (Limits { output_mib: 1, ..limits }, FUEL);
        if kind == Some(Kind::Timeout) {
            let trivial = self.job(&original).trivial();
            let usual = compare::run_both(self.runner, self.against, &trivial, limits)?;
            hasty.time = (usual.interpreted.time * 5 + Duration::from_millis(200)).min(limits.time);
            fuel = LITTLE_FUEL;
        }

        // A cut must not bring in an error of its own, which would only distract.
        let worst = self.right_run(&original, FUEL).as_ref().map_or(0, badness);
        let mut variants = self.variants(&original);
        // The search goes round from the last success, since what failed before it mostly still does.
        let (mut next, mut failures) = (0, 0);
        while failures < variants.len() && started.elapsed() < SHRINKING_TIME {
            self.runner.check_for_interruption()?;
            bar.update(|state| {
                state.set_len(variants.len() as u64);
                state.set_pos(failures as u64);
            });
            next %= variants.len();
            let right = self.right_run(&variants[next], fuel).filter(|run| badness(run) <= worst);
            let tried = right.map(|right| self.try_sample(variants[next].clone(), right, hasty));
            match tried.transpose()? {
                Some(smaller) if is_like(smaller.kind(), kind) => {
                    *find = smaller;
                    variants = self.variants(&find.sample);
                    failures = 0;
                }
                _ => (next, failures) = (next + 1, failures + 1),
            }
        }

        // What is reported is what `tlc compare` will show, under the real limits.
        for sample in [find.sample.clone(), original] {
            let comparison =
                compare::run_both(self.runner, self.against, &self.job(&sample), limits)?;
            if comparison.fault.is_some() {
                *find = Find { sample, comparison };
                break;
            }
        }
        if suits_other_dialect
            && self.suits_other_dialect(find)
            && let Some(fault) = &mut find.comparison.fault
        {
            fault.details += &compare::dialect_hint(self.dialect);
        }
        Ok(())
    }

    fn suits_other_dialect(&self, Find { sample, comparison }: &Find) -> bool {
        let other = self.against.and(self.job(sample).in_other_dialect());
        other.and_then(|job| job.simulate(FUEL)).is_some_and(|other| {
            judge(&other, &comparison.interpreted, compare::strictness(self.runner)).is_none()
        })
    }

    pub fn describe(&self, Find { sample, comparison }: &Find) -> String {
        let fault = comparison.fault.iter().map(|it| format!("{}\n{}", it.summary, it.details));
        let sections = comparison.sections(&self.job(sample)).into_iter().chain(fault);
        sections.map(|section| format!("\n{section}")).collect()
    }

    /// Writes the find as a test for `tlc test`, under a name that is free. Gives the command that
    /// shows it again, with `options` among its words.
    pub fn save(
        &self,
        find: &Find,
        folder: &Path,
        seed: u64,
        options: Vec<String>,
    ) -> Result<String> {
        let Find { sample, comparison } = find;
        let right = if self.against.is_some() { &comparison.ours } else { &comparison.interpreted };
        let suffix = self.language.suffixes()[0];
        let arguments = show::words(&sample.arguments) + "\n";
        let files = [
            (suffix, sample.text.as_bytes(), true),
            ("in", sample.input.as_bytes(), true),
            ("out", &right.stdout, true),
            ("args", arguments.as_bytes(), !sample.arguments.is_empty()),
            ("log", &right.record, !right.record.is_empty()),
        ];
        let is_free = |stem: &PathBuf| {
            files.iter().all(|(end, ..)| stem.with_extension(end).symlink_metadata().is_err())
        };
        let mut stems = (1..).map(|copy| match copy {
            1 => folder.join(format!("fuzz-{seed}")),
            _ => folder.join(format!("fuzz-{seed}-{copy}")),
        });
        let stem = stems.find(is_free).expect("the names never run out");
        std::fs::create_dir_all(folder)
            .map_err(|it| Error::cannot("make the folder", folder, &it))?;
        for (end, bytes, _) in files.into_iter().filter(|(.., is_needed)| *is_needed) {
            self.runner.host.write(&stem.with_extension(end), bytes)?;
        }

        let name = |end| crate::source::name_of(&stem.with_extension(end));
        let mut words = vec!["tlc".into(), "compare".into(), "--input".into(), name("in")];
        if self.dialect != Dialect::default() {
            words.extend(["--dialect".into(), self.dialect.name().into()]);
        }
        words.extend(options.into_iter().chain([name(suffix)]));
        words.extend(sample.arguments.iter().map(|word| word.to_string_lossy().into_owned()));
        Ok(show::words(&words))
    }
}

/// A cut may turn one fault into another, but not into a hang, which the haste may have made up.
fn is_like(new: Option<Kind>, old: Option<Kind>) -> bool {
    new.is_some() && (new == old || new != Some(Kind::Timeout))
}
