//! Machine code as text.

use dashu_int::IBig;

use super::code::{Code, Instruction, Step};
use crate::ir::Listing;

/// Deeper code is indented no further, so that the text stays linear in size.
const DEEPEST_INDENTATION: usize = 24;

pub(in crate::lang) fn indentation(depth: usize) -> String {
    "  ".repeat(depth.min(DEEPEST_INDENTATION))
}

/// A `.stack` file, which is also a Haskell expression. A line ends where a While statement would.
pub(super) fn source(steps: &[Step], names: &[String]) -> Listing {
    let (mut text, mut depth) = (String::from("["), 0);
    // For each row, the line of its first instruction.
    let mut lines = vec![0];
    let new_line = |depth: usize| format!("\n {}", indentation(depth));
    let mut previous: Option<&Instruction> = None;
    for Step { instruction, line, .. } in steps {
        let (start, is_mark) = (text.len(), instruction.divides() || instruction.closes());
        if instruction.closes() {
            depth -= 1;
            text += "]";
        } else if instruction.divides() {
            text += &format!("]{}[", new_line(depth));
        } else {
            match previous {
                Some(it) if it.closes() || matches!(it, Instruction::Store(_)) => {
                    text += &format!(",{}{}", new_line(depth), if depth > 0 { " " } else { "" });
                }
                Some(it) if !it.opens() && !it.divides() => text += ", ",
                _ => {}
            }
            text += &spelling(instruction, names);
        }
        lines.extend(text[start..].matches('\n').map(|_| 0));
        if let Some(first @ 0) = lines.last_mut().filter(|_| !is_mark) {
            *first = *line;
        }
        if instruction.opens() {
            depth += 1;
            lines.push(0);
            text += &format!("{}[", new_line(depth));
        }
        previous = Some(instruction);
    }
    text += "]";
    Listing { rows: lines.into_iter().zip(text.lines().map(String::from)).collect() }
}

/// One instruction a line, after the number of its line in the source.
pub(super) fn outline(code: &Code) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for Step { instruction, line, .. } in &code.steps {
        depth -= usize::from(instruction.divides() || instruction.closes());
        text +=
            &format!("{line:>4}  {}{}\n", indentation(depth), spelling(instruction, &code.names));
        depth += usize::from(instruction.opens() || instruction.divides());
    }
    text
}

pub(super) fn spelling(instruction: &Instruction, names: &[String]) -> String {
    let escaped = |slot: usize| names[slot].replace('\\', r"\\").replace('"', "\\\"");
    match instruction {
        Instruction::Push(integer) if *integer < IBig::ZERO => format!("Push ({integer})"),
        Instruction::Push(integer) => format!("Push {integer}"),
        Instruction::Boolean(boolean) => if *boolean { "Tru" } else { "Fals" }.into(),
        Instruction::Binary(operation) => format!("{operation:?}"),
        Instruction::Fetch(slot) => format!("Fetch \"{}\"", escaped(*slot)),
        Instruction::Store(slot) => format!("Store \"{}\"", escaped(*slot)),
        plain => format!("{plain:?}"),
    }
}
