//! A run that is long enough to start threads of its own accord, on every system.

use crate::support::{Folder, Ran};

const ROUNDS: u32 = 100_000;
const PROGRAM: &str = "input last\nlet n = 0\nround: let x = n\nfade: let x = x * 0.97\n\
    if x > 1 goto fade\nif x < 0.9999 goto next\nprint n\n\
    next: let n = n + 1\nif n != last goto round\n";

#[test]
fn two_threads_print_what_one_prints() {
    let is_printed = |&n: &u32| {
        let mut values = std::iter::successors(Some(f64::from(n) * 0.97), |x| Some(x * 0.97));
        values.find(|&x| x <= 1.0).unwrap() >= 0.9999
    };
    let expected: String = (0..ROUNDS).filter(is_printed).map(|n| format!("{n}.0\n")).collect();
    let folder = Folder::with_program(PROGRAM);
    folder.tlc(&["prog.txt", "--dialect=python", "--remarks"]).expect(0).reports("cores: ");
    for threads in ["1", "2"] {
        let mut command = folder.command(folder.path("prog"));
        let ran = Ran::with_input(command.env("TLC_THREADS", threads), ROUNDS.to_string());
        assert_eq!(ran.expect(0).stdout, expected, "with {threads}");
    }
}
