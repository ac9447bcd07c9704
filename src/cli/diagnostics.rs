//! The options that choose which errors and warnings are shown, and in what form.

use super::{Result, Stop, terminal};
use crate::source::{self, Diagnostics, Format};

#[derive(clap::Args, Clone, Copy, Default)]
pub(super) struct ErrorFormat {
    /// How errors and warnings are written on standard error
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    error_format: Format,
}

impl ErrorFormat {
    pub fn report(self, name: &str, text: &str, diagnostics: &Diagnostics) {
        terminal::report(&source::render(name, text, diagnostics, self.error_format));
    }

    /// Tells of trouble in this format too, so that a reader of JSON meets nothing else.
    pub fn report_trouble(self, result: Result) -> Result {
        let Err(Stop::Trouble(message)) = result else { return result };
        match self.error_format {
            Format::Json => terminal::report(&source::render_unplaced("error", &message)),
            Format::Human | Format::Short => terminal::report_error(&message),
        }
        Err(Stop::Status(Stop::TROUBLE_STATUS))
    }
}

#[derive(clap::Args)]
pub(super) struct DiagnosticOptions {
    #[command(flatten)]
    pub format: ErrorFormat,
    /// Show no warnings
    #[arg(short = 'w')]
    is_silent: bool,
    /// -Werror makes a warning an error; -Wall and -Wextra add nothing, as all warnings are on
    #[arg(short = 'W', value_name = "KIND", hide_possible_values = true)]
    #[arg(value_parser = ["all", "extra", "pedantic", "error", "no-error"])]
    kinds: Vec<String>,
}

impl DiagnosticOptions {
    pub fn warn(&self, name: &str, text: &str, mut warnings: Diagnostics) -> Result {
        if self.is_silent || warnings.shown.is_empty() {
            return Ok(());
        }
        let last = self.kinds.iter().rfind(|kind| kind.ends_with("error"));
        let is_fatal = last.is_some_and(|kind| kind == "error");
        for warning in warnings.shown.iter_mut().filter(|_| is_fatal) {
            warning.is_error = true;
            warning.title += " [-Werror]";
        }
        self.format.report(name, text, &warnings);
        if is_fatal { Err(Stop::FAILED) } else { Ok(()) }
    }
}
