//! Every benchmark, made small, gives the same output every way and on every system.

use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::support::case::Case;
use crate::support::in_project;

/// What to replace in a benchmark whose size is written into it.
const EDITS: &[(&str, &str, &str)] = &[
    ("basel", "50000000", "5000"),
    ("coins", "< 1570", "< 100"),
    ("eulerpowers", "<= 160", "<= 14"),
    ("idoneal", "10000", "100"),
    ("integers", "2000000", "200"),
    ("loops", "100000", "500"),
    ("narcissus", "a < 10", "a < 2"),
    ("narcissus", "b < 10", "b < 2"),
    ("narcissus", "c < 10", "c < 4"),
    ("palindrome", "< 1000 ", "< 125 "),
    ("queens", "q12\nnext12:", "q12\nif 1 goto last\nnext12:"),
    ("queens", "print solutions", "last: print solutions"),
    ("ruggfeldman", "5000000", "500"),
    ("savage", "250000", "250"),
];

/// Each whole number but the least gives way to its square root.
fn smaller(words: &str) -> Vec<String> {
    let shrink = |word: &str| {
        let (name, value) = word.split_at(word.find('=').map_or(0, |at| at + 1));
        match value.parse::<u64>() {
            Ok(number @ 6..) => format!("{name}{}", number.isqrt()),
            _ => word.into(),
        }
    };
    words.split_whitespace().map(shrink).collect()
}

fn small_case(path: &Path) -> Case {
    let beside = |suffix| fs::read_to_string(path.with_extension(suffix)).unwrap_or_default();
    let [stem, suffix, set] =
        [path.file_stem(), path.extension(), path.parent().unwrap().file_name()]
            .map(|part| part.unwrap().to_str().unwrap());
    let (args, mut stdin) = (smaller(&beside("args")), smaller(&beside("in")).join("\n"));
    if path.with_extension("in.sh").exists() {
        // One wants a count first, and the other a mark at the end.
        stdin = format!("300 {}-999", "12.5 -3.125 40.1 ".repeat(100));
    }
    let mut source = fs::read_to_string(path).unwrap();
    let edits: Vec<_> = EDITS.iter().filter(|it| it.0 == stem).collect();
    assert!(args.len() + stdin.len() + edits.len() > 0, "{stem} needs a row in `EDITS`");
    for (_, from, to) in edits {
        assert!(source.contains(from), "{stem} has no {from:?}");
        source = source.replace(from, to);
    }
    Case {
        name: format!("{set}/{stem}"),
        source: source.into(),
        suffix: format!(".{suffix}"),
        flags: Vec::from_iter(set.contains("f64").then(|| "--dialect=python".into())),
        args,
        stdin,
        ..Case::default()
    }
}

#[test]
fn small_inputs() {
    let sets = fs::read_dir(in_project("benches/programs")).unwrap();
    let files = sets.flat_map(|set| fs::read_dir(set.unwrap().path()).unwrap());
    let is_program = |suffix| ["txt", "while", "ski"].iter().any(|it| suffix == *it);
    let paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    let programs = paths.iter().filter(|path| path.extension().is_some_and(is_program));
    let mut digests = Vec::new();
    for mut case in programs.map(|path| small_case(path)) {
        case.stdout = case.interpret().expect(0).stdout;
        case.check_executables();
        let digest = u32::from_be_bytes(*Sha256::digest(&case.stdout).first_chunk().unwrap());
        digests.push(format!("{} {digest:08x}\n", case.name));
    }
    digests.sort();
    insta::assert_snapshot!(digests.concat());
}
