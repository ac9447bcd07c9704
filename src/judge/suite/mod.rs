//! Finds the tests in folders, as people keep them.

mod names;
mod points;
mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use names::Role;
pub(crate) use names::is_expected_output;

use super::{Error, Result};
use crate::lang::{self, LANGUAGES, Language};
use crate::source::{self, name_of};

pub(crate) struct Test {
    pub(super) program: PathBuf,
    /// Its path from the top of its suite.
    pub(super) name: PathBuf,
    pub(super) language: &'static dyn Language,
    /// This and the log need not exist yet if they are to be blessed.
    pub(super) expected: PathBuf,
    pub(super) log: PathBuf,
    pub(super) input: Option<PathBuf>,
    pub(super) arguments: Option<PathBuf>,
    pub(super) points: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub language: Option<&'static dyn Language>,
    /// Whether a program is a test even without an expected output.
    pub is_blessing: bool,
    pub wants_points: bool,
}

#[derive(Default)]
pub(crate) struct Suite {
    pub tests: Vec<Test>,
    /// A sentence on each thing that looks like a test and cannot run.
    pub skipped: Vec<String>,
    point_files: Vec<PathBuf>,
}

impl Suite {
    /// Each path is a folder, which is searched with its subfolders, or one program.
    pub fn find(paths: &[PathBuf], search: Search) -> Result<Suite> {
        let (mut all, mut seen) = (Suite::default(), BTreeSet::new());
        for path in paths {
            let folder = if path.is_file() { path.parent().unwrap_or(path) } else { path };
            let files = Files::new(walk::files_in(folder, !path.is_file())?);
            let Suite { mut tests, skipped, .. } = files.suite(path, folder, search);
            all.skipped.extend(skipped);
            let points = folder.join(points::FILE_NAME);
            if search.wants_points && points.exists() {
                let warnings = points::apply(&points, &mut tests)?;
                all.skipped.extend(warnings.into_iter().filter(|_| path.is_dir()));
                all.point_files.push(points);
            }
            tests
                .retain(|test| seen.insert(std::path::absolute(&test.program).unwrap_or_default()));
            all.tests.extend(tests);
        }
        Ok(all)
    }

    /// All that a run of it reads.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let own = self.tests.iter().flat_map(
            |Test { program, expected, log, input, arguments, .. }| {
                [program, expected, log].into_iter().chain(input).chain(arguments)
            },
        );
        own.chain(&self.point_files)
    }

    pub fn check_for_tests(&self, paths: &[PathBuf], search: Search) -> Result {
        if !self.tests.is_empty() {
            return Ok(());
        }
        let names: Vec<_> = paths.iter().map(|path| format!("`{}`", name_of(path))).collect();
        let suffix = search.language.unwrap_or(LANGUAGES[0]).suffixes()[0];
        Err(Error::Trouble(format!(
            "no tests in {}: a test is a program such as `a.{suffix}` beside `a.out`, \
             which --bless writes",
            names.join(" or ")
        )))
    }
}

struct Files {
    paths: Vec<PathBuf>,
    by_key: BTreeMap<PathBuf, PathBuf>,
}

impl Files {
    fn new(paths: Vec<PathBuf>) -> Self {
        // Lower case sorts last, and so wins.
        Self { by_key: paths.iter().map(|path| (names::key(path), path.clone())).collect(), paths }
    }

    /// The files that could play the role for `program`. The first does.
    fn playing(&self, role: Role, program: &Path) -> impl Iterator<Item = &PathBuf> {
        let found = role.names(program).filter_map(|name| self.by_key.get(&names::key(&name)));
        found.filter(move |file| *file != program)
    }

    fn beside(&self, program: &Path) -> impl Iterator<Item = &PathBuf> {
        Role::ALL.into_iter().flat_map(|role| self.playing(role, program))
    }

    fn suite(&self, path: &Path, top: &Path, search: Search) -> Suite {
        let mut suite = Suite::default();
        if path != top {
            let language = search.language.or(lang::by_suffix(path)).unwrap_or(LANGUAGES[0]);
            self.add(path, top, language, search.is_blessing, &mut suite);
            return suite;
        }
        let sources = self.paths.iter().filter_map(|path| Some((path, lang::by_suffix(path)?)));
        let claimed: BTreeSet<_> = sources.clone().flat_map(|(it, _)| self.beside(it)).collect();
        let has_output = |path: &Path| self.playing(Role::Expected, path).next().is_some();
        let is_data = |path: &PathBuf| {
            claimed.contains(path) || (names::is_test_data(path) && !has_output(path))
        };
        let programs: Vec<_> =
            sources.filter(|(path, _)| !is_data(path) && path.exists()).collect();

        let is_chosen =
            |own: &dyn Language| search.language.is_none_or(|it| it.name() == own.name());
        let has_own_suffix = programs.iter().any(|(_, language)| is_chosen(*language));
        // The files of `maze.ski` do not make a program of `maze.txt`.
        let marked = programs.iter().filter(|(path, _)| !is_plain_text(path));
        let marked: BTreeSet<_> = marked.map(|(path, _)| path.with_extension("")).collect();
        for &(program, own) in &programs {
            let is_plain_text = is_plain_text(program);
            let language = match search.language {
                _ if is_chosen(own) => own,
                Some(chosen) if is_plain_text && !has_own_suffix => chosen,
                _ => continue,
            };
            // Notes, worlds and lists of numbers end in `.txt` too.
            let has_files = self.beside(program).any(|file| names::is_test_data(file))
                && !marked.contains(&program.with_extension(""));
            if !is_plain_text || has_files || resembles(program, language) {
                self.add(program, top, language, search.is_blessing, &mut suite);
            } else if search.is_blessing {
                let name = name_of(program);
                suite.skipped.push(format!("`{name}` looks like no program; to bless it, name it"));
            }
        }
        for file in &self.paths {
            if !file.exists() {
                suite.skipped.push(format!("`{}` is a link to nothing", name_of(file)));
            } else if is_data(file) && !claimed.contains(file) {
                suite.skipped.push(format!("`{}` has no program beside it", name_of(file)));
            }
        }
        suite
    }

    /// Adds the program as a test, or says why it is none.
    fn add(
        &self,
        program: &Path,
        top: &Path,
        language: &'static dyn Language,
        is_blessing: bool,
        suite: &mut Suite,
    ) {
        let [expected, input, arguments, log] =
            Role::ALL.map(|role| self.playing(role, program).next().cloned());
        let mut skip =
            |reason: String| suite.skipped.push(format!("`{}` {reason}", name_of(program)));
        let needed = [&input, &arguments].into_iter().chain((!is_blessing).then_some(&expected));
        if let Some(link) = needed.flatten().find(|file| !file.exists()) {
            return skip(format!("cannot run without `{}`", name_of(link)));
        }
        // A new output is named as the input is.
        let course_name = |role: Role| role.course_name(program);
        let is_of_course =
            input.as_deref().map(names::key) == course_name(Role::Input).as_deref().map(names::key);
        let new = course_name(Role::Expected)
            .filter(|_| is_of_course)
            .unwrap_or(program.with_extension("out"));
        let expected = match (expected, &input) {
            (Some(expected), _) => expected,
            (None, _) if is_blessing => new,
            (None, Some(input)) => {
                return skip(format!(
                    "has the input `{}`, but no `{}`",
                    name_of(input),
                    name_of(&new)
                ));
            }
            (None, None) => {
                return skip(format!("has no expected output, such as `{}`", name_of(&new)));
            }
        };
        for unused in self.playing(Role::Expected, program).skip(1) {
            skip(format!("is held to `{}`, not to `{}`", name_of(&expected), name_of(unused)));
        }
        suite.tests.push(Test {
            program: program.into(),
            name: program.strip_prefix(top).unwrap_or(program).into(),
            language,
            expected,
            log: log.unwrap_or(program.with_extension("log")),
            input,
            arguments,
            points: 1.0,
        });
    }
}

fn is_plain_text(file: &Path) -> bool {
    file.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("txt"))
}

fn resembles(file: &Path, language: &dyn Language) -> bool {
    let start = File::open(file).and_then(|file| source::read_text(file.take(4000)));
    start.is_ok_and(|text| language.resembles(&text))
}
