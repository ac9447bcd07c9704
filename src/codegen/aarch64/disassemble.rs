//! 64-bit ARM instructions as text.

use crate::codegen::Code;
use crate::codegen::listing::{Decoded, describe_constant, label, reference_in};
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Opcode, Operand};

pub(in crate::codegen) fn decoder(code: &Code) -> impl FnMut(u32) -> Option<Decoded> {
    move |offset| decode(code, offset)
}

fn decode(code: &Code, offset: u32) -> Option<Decoded> {
    let word = code.bytes.get(offset as usize..)?.first_chunk::<4>()?;
    let instruction = InstDecoder::default().decode(&mut U8Reader::new(word)).ok()?;
    let text = instruction.to_string();
    let (mnemonic, operands) = text.split_once(' ').unwrap_or((&text, ""));
    let place = instruction.operands.iter().find_map(|operand| match *operand {
        Operand::PCOffset(distance) => offset.checked_add_signed(distance.try_into().ok()?),
        _ => None,
    });
    let mut target = None;
    let last_operand = match (reference_in(code, offset, offset + 4), place, instruction.opcode) {
        (Some(reference), _, Opcode::ADD) => Some(format!(":lo12:{}", reference.symbol)),
        (Some(reference), ..) => Some(reference.symbol.to_string()),
        (None, Some(place), Opcode::LDR) if operands.starts_with('q') => {
            let comment = describe_constant(code, place as usize).unwrap_or_default();
            Some(format!(".C{place:x}{comment}"))
        }
        (None, Some(place), Opcode::LDR | Opcode::ADR) => Some(format!(".C{place:x}")),
        (None, Some(place), _) => Some(label(*target.insert(place))),
        (None, None, _) => None,
    };
    let operands = match last_operand {
        // An `add` of zero is shown as a `mov`, which lacks that operand.
        Some(last) if mnemonic == "mov" => format!("{operands}, {last}"),
        Some(last) => {
            operands[..operands.rfind(' ').map_or(0, |blank| blank + 1)].to_owned() + &last
        }
        None => operands.to_owned(),
    };
    let stops = matches!(instruction.opcode, Opcode::B | Opcode::BR | Opcode::RET | Opcode::UDF);
    let mnemonic = if operands.contains(":lo12:") { "add" } else { mnemonic }.to_owned();
    Some(Decoded { mnemonic, operands, next: (!stops).then_some(offset + 4), target })
}
