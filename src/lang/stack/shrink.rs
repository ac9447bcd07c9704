//! Makes a generated program smaller, a list or a few instructions at a time.

use std::ops::Range;

use super::code::Instruction;
use super::parse::parse;
use super::print;
use crate::lang::Sample;

pub(super) fn variants(sample: &Sample) -> Vec<Sample> {
    let Ok(code) = parse(&sample.text) else { return Vec::new() };
    let (steps, partners) = (&code.steps, code.partners());
    // Each edit removes the first range but for the second, which lies inside it.
    let mut edits: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    for start in 0..steps.len() {
        let mut end = start;
        while let Some(step) = steps.get(end)
            && !step.instruction.divides()
            && !step.instruction.closes()
        {
            end = if step.instruction.opens() { partners[partners[end]] } else { end } + 1;
            if end - start <= 4 || (end - start).is_power_of_two() || end == steps.len() {
                edits.push((start..end, 0..0));
            }
        }
        if steps[start].instruction.opens() {
            let (middle, last) = (partners[start], partners[partners[start]]);
            let kept = [0..0, start + 1..middle, middle + 1..last];
            edits.extend(kept.map(|kept| (start..last + 1, kept)));
        }
    }
    edits.sort_by_key(|(removed, kept)| std::cmp::Reverse(removed.len() - kept.len()));
    let edited = edits.into_iter().map(|(removed, kept)| {
        let steps = [&steps[..removed.start], &steps[kept], &steps[removed.end..]].concat();
        sample.with_text(print::source(&steps, &code.names).to_string())
    });
    let plainer = steps.iter().enumerate().filter_map(|(place, step)| {
        let one = Instruction::Push(1.into());
        let is_value = matches!(step.instruction, Instruction::Push(_) | Instruction::Fetch(_));
        (is_value && step.instruction != one).then(|| {
            let mut steps = steps.clone();
            steps[place].instruction = one;
            sample.with_text(print::source(&steps, &code.names).to_string())
        })
    });
    edited.chain(plainer).chain(sample.with_an_argument_removed()).collect()
}
