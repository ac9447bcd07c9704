//! Machine code as text, each instruction with its source line.

use super::{Code, Reference};
use crate::ir::Listing;
use std::collections::{BTreeMap, BTreeSet};

/// One instruction, as its processor's disassembler gives it.
pub(super) struct Decoded {
    pub mnemonic: String,
    pub operands: String,
    /// Where the code may go on without a jump.
    pub next: Option<u32>,
    /// Where a jump within the function leads.
    pub target: Option<u32>,
}

/// Follows the flow of control, because jump tables and constants lie among the instructions.
pub(super) fn list(code: &Code, mut decode: impl FnMut(u32) -> Option<Decoded>) -> Listing {
    let mut instructions = BTreeMap::new();
    // A jump table's targets are among the edges of spans.
    let edges = code.lines.iter().flat_map(|(span, _)| [span.start, span.end]);
    let mut pending: BTreeSet<_> = edges.filter(|&edge| edge < code.end()).collect();
    while let Some(offset) = pending.pop_first() {
        // A patch may have put one instruction across an edge.
        let before = instructions.range(..=offset).next_back();
        let is_covered = before.is_some_and(|(&start, it): (_, &Decoded)| {
            start == offset || it.next.is_some_and(|next| next > offset)
        });
        if !is_covered && let Some(instruction) = decode(offset) {
            pending.extend(instruction.next.into_iter().chain(instruction.target));
            instructions.insert(offset, instruction);
        }
    }

    let labels: BTreeSet<_> = instructions.values().filter_map(|it| it.target).collect();
    let mut rows = Vec::new();
    for (offset, Decoded { mnemonic, operands, .. }) in instructions {
        let span = code.lines.partition_point(|(span, _)| span.end <= offset);
        let span = code.lines.get(span).filter(|(span, _)| span.contains(&offset));
        if labels.contains(&offset) {
            rows.push((0, format!("{}:", label(offset))));
        }
        let text = format!("    {mnemonic:<9} {operands}");
        rows.push((span.map_or(0, |span| span.1), text.trim_end().into()));
    }
    Listing { rows }
}

pub(super) fn label(offset: u32) -> String {
    format!(".L{offset:x}")
}

/// The reference in the instruction that starts at `start` and ends before `end`.
pub(super) fn reference_in(code: &Code, start: u32, end: u32) -> Option<&Reference> {
    let next = code.references.partition_point(|reference| reference.offset < start);
    code.references.get(next).filter(|reference| reference.offset < end)
}

/// A comment that shows a pool entry as the floats that it most likely holds, one of them if all
/// are equal.
pub(super) fn describe_constant(code: &Code, offset: usize) -> Option<String> {
    let entry: &[u8; 16] = code.bytes.get(offset..)?.first_chunk()?;
    let narrow = entry.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    let wide = entry.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
    let mut readings: [Vec<_>; 2] =
        [narrow.map(|x| format!("{x:?}")).collect(), wide.map(|x| format!("{x:?}")).collect()];
    for lanes in &mut readings {
        if lanes[1..].iter().all(|lane| lane == "0.0" || *lane == lanes[0])
            && lanes[1] == lanes[lanes.len() - 1]
        {
            lanes.truncate(1);
        }
    }
    let shortest = readings.map(|lanes| lanes.join(", ")).into_iter().min_by_key(String::len)?;
    (!shortest.contains("NaN")).then(|| format!("  ; {shortest}"))
}
