//! `points.csv`, which says what each test is worth.

use std::path::Path;

use super::Test;
use crate::judge::{Error, Result, data};
use crate::source::{name_of, quote};

pub(crate) const FILE_NAME: &str = "points.csv";

/// Each row is a test's name, with or without its suffix, and its points. A heading may come first.
/// Gives a warning for each row that names no test.
pub(super) fn apply(file: &Path, tests: &mut [Test]) -> Result<Vec<String>> {
    let text = data::read_text_file(file, false)?;
    // Where numbers have a decimal comma, spreadsheets separate by semicolons.
    let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let separator = if first_line.contains(&b';') { b';' } else { b',' };
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(separator);
    let (name, mut warnings) = (name_of(file), Vec::new());
    for (index, row) in reader.from_reader(&text[..]).into_records().enumerate() {
        let row = row.map_err(|cause| Error::Trouble(format!("cannot read `{name}`: {cause}")))?;
        let (wanted, number) = (row.get(0).unwrap_or_default(), row.get(1).unwrap_or_default());
        let is_named =
            |test: &&mut Test| test.name == *wanted || test.name.with_extension("") == *wanted;
        let named: Vec<_> = tests.iter_mut().filter(is_named).collect();
        let line = row.position().map_or(0, csv::Position::line);
        match number.replace(',', ".").parse() {
            Ok(0.0..=1e9) if named.is_empty() => {
                warnings.push(format!("`{name}`, line {line}: there is no test {}", quote(wanted)));
            }
            Ok(points @ 0.0..=1e9) => named.into_iter().for_each(|test| test.points = points),
            Err(_) if named.is_empty() && (index == 0 || row.iter().all(str::is_empty)) => {}
            _ => {
                return Err(Error::Trouble(format!(
                    "`{name}`, line {line}: expected a test and its points, such as `loop.txt,2.5`"
                )));
            }
        }
    }
    Ok(warnings)
}
