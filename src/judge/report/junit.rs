//! JUnit's XML, as Jenkins's schema describes it.

use super::{Entry, Kind, Report, plain};
use crate::judge::verdict::Fault;
use crate::source::harmless;

pub(super) fn render(report: &Report) -> String {
    // A report without a failure would pass, so trouble with no test to blame is a test of its own.
    let lone = report.trouble.as_ref().filter(|_| report.entries.is_empty());
    let lone = lone.map(|it| Entry { fault: Some(Fault::error(it)), ..Entry::named("tlc".into()) });
    let entries: Vec<_> = report.entries.iter().chain(&lone).collect();
    let errors = entries.iter().filter(|entry| entry.kind() == Some(Kind::Error)).count();
    let (tests, seconds) =
        (entries.len(), entries.iter().map(|it| it.time).sum::<std::time::Duration>());
    let totals = format!(
        r#"name="tlc" tests="{tests}" failures="{}" errors="{errors}" time="{:.3}""#,
        tests - report.passed() - errors,
        seconds.as_secs_f64()
    );
    let cases: String = entries.into_iter().map(test_case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  \
         <testsuite {totals} skipped=\"0\">\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn test_case(entry: &Entry) -> String {
    let (name, seconds) = (escape(&entry.name), entry.time.as_secs_f64());
    let start = format!(r#"    <testcase classname="tlc" name="{name}" time="{seconds:.3}""#);
    let Some(fault) = &entry.fault else { return start + "/>\n" };
    let element = if fault.kind == Kind::Error { "error" } else { "failure" };
    let (kind, message) = (fault.kind.name(), escape(&fault.summary));
    let details: Vec<_> = plain(fault).lines().map(escape).collect();
    let details = details.join("\n");
    format!(
        "{start}>\n      <{element} type=\"{kind}\" message=\"{message}\">{details}</{element}>\n    \
         </testcase>\n"
    )
}

/// XML has no way to write most control characters, nor U+FFFE and U+FFFF.
fn escape(line: &str) -> String {
    let line = harmless(line).replace(['\u{fffe}', '\u{ffff}'], "�").replace('&', "&amp;");
    line.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
