//! x86-64 machine code as text, each instruction with its source line.

use super::{Code, Reference};
use crate::ir::Listing;
use iced_x86::{Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, Mnemonic, OpKind};
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn list(code: &Code) -> Listing {
    let instructions = decode(code);
    let labels: BTreeSet<_> =
        instructions.values().filter_map(|it| jump_target(code, it)).collect();
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    let mut rows = Vec::new();
    for (&offset, instruction) in &instructions {
        let span = code.lines.partition_point(|(span, _)| span.end <= offset);
        let line =
            code.lines.get(span).filter(|(span, _)| span.contains(&offset)).map_or(0, |s| s.1);
        if labels.contains(&offset) {
            rows.push((0, format!(".L{offset:x}:")));
        }
        rows.push((line, format!("    {}", show(code, instruction, &mut formatter))));
    }
    Listing { rows }
}

/// Follows the flow of control, because jump tables and constants lie among the instructions.
fn decode(code: &Code) -> BTreeMap<u32, Instruction> {
    let mut instructions = BTreeMap::new();
    // A jump table's targets are among the edges of spans.
    let edges = code.lines.iter().flat_map(|(span, _)| [span.start, span.end]);
    let mut pending: Vec<_> = edges.filter(|&edge| edge < code.end()).collect();
    while let Some(offset) = pending.pop() {
        let Some(rest) = code.bytes.get(offset as usize..) else { continue };
        if instructions.contains_key(&offset) {
            continue;
        }
        let instruction = Decoder::with_ip(64, rest, offset.into(), DecoderOptions::NONE).decode();
        if instruction.is_invalid() {
            continue;
        }
        if !matches!(instruction.mnemonic(), Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2) {
            pending.push(instruction.next_ip32());
        }
        pending.extend(jump_target(code, &instruction));
        instructions.insert(offset, instruction);
    }
    instructions
}

/// Where a jump within the function leads.
fn jump_target(code: &Code, instruction: &Instruction) -> Option<u32> {
    let jumps = instruction.op0_kind() == OpKind::NearBranch64;
    (jumps && reference_in(code, instruction).is_none()).then(|| instruction.near_branch64() as u32)
}

fn reference_in<'a>(code: &'a Code, instruction: &Instruction) -> Option<&'a Reference> {
    let next = code.references.partition_point(|reference| reference.offset < instruction.ip32());
    code.references.get(next).filter(|reference| reference.offset < instruction.next_ip32())
}

fn show(code: &Code, instruction: &Instruction, formatter: &mut IntelFormatter) -> String {
    let mut mnemonic = String::new();
    formatter.format_mnemonic(instruction, &mut mnemonic);
    let mut operands = String::new();
    formatter.format_all_operands(instruction, &mut operands);
    let reference = reference_in(code, instruction);
    let mut comment = String::new();
    if let Some(target) = jump_target(code, instruction) {
        operands = format!(".L{target:x}");
    } else if let (Some(open), Some(close)) = (operands.find('['), operands.find(']'))
        && instruction.is_ip_rel_memory_operand()
    {
        let address = instruction.ip_rel_memory_address() as usize;
        let name = reference.map_or(format!(".C{address:x}"), |r| r.symbol.to_string());
        operands.replace_range(open + 1..close, &format!("rip+{name}"));
        if reference.is_none() && operands.starts_with("xmm") {
            comment = code.bytes.get(address..).and_then(describe_constant).unwrap_or_default();
        }
    } else if let Some(reference) = reference {
        operands = reference.symbol.to_string();
    }
    format!("{mnemonic:<9} {operands}{comment}").trim_end().into()
}

/// Shows a pool entry as the floats that it most likely holds, one of them if all are equal.
fn describe_constant(entry: &[u8]) -> Option<String> {
    let entry: &[u8; 16] = entry.first_chunk()?;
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
