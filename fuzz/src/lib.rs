//! The front half of `tlc` without Cranelift or the linker, which are slow to build instrumented.

#![allow(dead_code, unused_imports, reason = "the other half of the compiler is missing")]

#[path = "../../src/ir/mod.rs"]
mod ir;
#[path = "../../src/lang/mod.rs"]
mod lang;
#[path = "../../src/source/mod.rs"]
mod source;

mod link {
    /// Stands in for the real list of flavours.
    pub(crate) enum Runtime {
        Tl,
        While,
        Komainski,
    }
}

pub fn decode(bytes: &[u8]) -> Option<String> {
    source::read_text(bytes).ok()
}

fn named(name: &str) -> &'static dyn lang::Language {
    *lang::LANGUAGES.iter().find(|language| language.name() == name).unwrap()
}

/// Takes `text` through everything that the front end of the language `name` does.
pub fn exercise(name: &str, text: &str) {
    let language = named(name);
    for dialect in [lang::Dialect::Haskell, lang::Dialect::Python] {
        let diagnostics = match language.parse(text, dialect) {
            Ok(program) => {
                program.syntax_tree();
                program.lower();
                if let Some(code) = program.stack_code() {
                    let read = named("stack").parse(&code, dialect).unwrap();
                    assert_eq!(read.stack_code().as_ref(), Some(&code));
                }
                program.simulate(b"1 -2.5 x", &[], 200);
                program.warnings()
            }
            Err(rejection) => {
                assert!(!rejection.message.is_empty() && !rejection.errors.shown.is_empty());
                rejection.errors
            }
        };
        let report = source::render("name", text, &diagnostics);
        assert!(!report.contains(['\x07', '\x08', '\r', '\u{9b}']), "{report:?}");
    }
}
