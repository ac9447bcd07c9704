//! What the targets in `fuzz/` call. It is no part of the library's interface.

use crate::lang::{self, Dialect, Language};
use crate::source::{self, Format};

pub fn decode(bytes: &[u8]) -> Option<String> {
    source::read_text(bytes).ok()
}

fn named(name: &str) -> &'static dyn Language {
    lang::by_name(name).expect("the name of a language")
}

/// Takes a file through everything that the front end of the language `name` does.
pub fn exercise(name: &str, bytes: &[u8]) {
    let Some(text) = decode(bytes) else { return };
    for dialect in [Dialect::Haskell, Dialect::Python] {
        let diagnostics = match named(name).parse(&text, dialect) {
            Ok(program) => {
                program.syntax_tree();
                program.lower();
                if let Some(code) = program.stack_code().map(|it| it.to_string()) {
                    let read = named("stack").parse(&code, dialect).expect("stack code parses");
                    assert_eq!(read.stack_code().map(|it| it.to_string()).as_ref(), Some(&code));
                }
                program.simulate(b"1 -2.5 x", &[], 200);
                program.warnings()
            }
            Err(rejection) => {
                assert!(!rejection.message.is_empty() && !rejection.errors.shown.is_empty());
                rejection.errors
            }
        };
        for format in [Format::Human, Format::Short, Format::Json] {
            let report = source::render("name", &text, &diagnostics, format);
            assert!(!report.contains(['\x07', '\x08', '\r', '\u{9b}']), "{report:?}");
        }
    }
}
