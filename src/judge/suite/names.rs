//! What the files of a test may be called.

use std::path::{Path, PathBuf};

/// What a file beside a program is to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Expected,
    Input,
    Arguments,
    /// The robot calls that are expected.
    Log,
}

impl Role {
    pub const ALL: [Role; 4] = [Role::Expected, Role::Input, Role::Arguments, Role::Log];

    fn suffixes(self) -> &'static [&'static str] {
        match self {
            Role::Expected => &["out", "ans", "expected"],
            Role::Input => &["in"],
            Role::Arguments => &["args"],
            Role::Log => &["log"],
        }
    }

    /// The TL course keeps `prog1a.txt` with `testin1a.txt` and `testout1a.txt`.
    pub fn course_name(self, program: &Path) -> Option<PathBuf> {
        let prefix = match self {
            Role::Expected => "testout",
            Role::Input => "testin",
            Role::Arguments | Role::Log => return None,
        };
        let name = program.file_name()?.to_str()?;
        let number =
            name.get(..4).filter(|it| it.eq_ignore_ascii_case("prog")).map(|_| &name[4..])?;
        Some(program.with_file_name(format!("{prefix}{number}")).with_extension("txt"))
    }

    /// The names that this file of `program` may have, the usual one first.
    pub fn names(self, program: &Path) -> impl Iterator<Item = PathBuf> {
        let suffixes = self.suffixes().iter();
        let replaced = suffixes.clone().map(|suffix| program.with_extension(suffix));
        let added = suffixes.map(|suffix| program.with_added_extension(suffix));
        replaced.chain(added).chain(self.course_name(program))
    }
}

fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn is_course_data(path: &Path) -> bool {
    let name = lower_case_name(path);
    let number = name.strip_prefix("testin").or(name.strip_prefix("testout"));
    name.ends_with(".txt") && number.is_some_and(|it| !it.starts_with(char::is_alphabetic))
}

/// Whether its name says that the file belongs to some test. A log may be anything's.
pub(super) fn is_test_data(path: &Path) -> bool {
    let suffixes = [Role::Expected, Role::Input, Role::Arguments].map(Role::suffixes).concat();
    let has = |suffix: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(suffix));
    suffixes.iter().any(has) || is_course_data(path)
}

/// The path with those parts in lower case whose case does not matter.
pub(super) fn key(path: &Path) -> PathBuf {
    match path.extension() {
        _ if is_course_data(path) => path.with_file_name(lower_case_name(path)),
        Some(suffix) => path.with_extension(suffix.to_ascii_lowercase()),
        None => path.into(),
    }
}

/// Whether `tlc test` would take `file` for the expected output of `program`.
pub(crate) fn is_expected_output(file: &Path, program: &Path) -> bool {
    let in_real_folder = |path: &Path| {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(key(&folder.join(path.file_name()?)))
    };
    let Ok(own) = file.canonicalize().map(|path| key(&path)) else { return false };
    Role::Expected.names(program).any(|name| {
        crate::system::is_same_file(file, &name) || in_real_folder(&name).as_ref() == Some(&own)
    })
}
