//! x86-64 instructions as text, in Intel's syntax.

use crate::codegen::Code;
use crate::codegen::listing::{Decoded, describe_constant, label, reference_in};
use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, Mnemonic, OpKind};

pub(in crate::codegen) fn decoder(code: &Code) -> impl FnMut(u32) -> Option<Decoded> {
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    move |offset| decode(code, offset, &mut formatter)
}

fn decode(code: &Code, offset: u32, formatter: &mut IntelFormatter) -> Option<Decoded> {
    let rest = code.bytes.get(offset as usize..)?;
    let instruction = Decoder::with_ip(64, rest, offset.into(), DecoderOptions::NONE).decode();
    if instruction.is_invalid() {
        return None;
    }
    let (mut mnemonic, mut operands) = (String::new(), String::new());
    formatter.format_mnemonic(&instruction, &mut mnemonic);
    formatter.format_all_operands(&instruction, &mut operands);
    let reference = reference_in(code, offset, instruction.next_ip32());
    let mut target = None;
    if let (Some(open), Some(close)) = (operands.find('['), operands.find(']'))
        && instruction.is_ip_rel_memory_operand()
    {
        let address = instruction.ip_rel_memory_address() as usize;
        let name = reference.map_or(format!(".C{address:x}"), |r| r.symbol.to_string());
        operands.replace_range(open + 1..close, &format!("rip+{name}"));
        if reference.is_none() && operands.starts_with("xmm") {
            operands.extend(describe_constant(code, address));
        }
    } else if let Some(reference) = reference {
        operands = reference.symbol.to_string();
    } else if instruction.op0_kind() == OpKind::NearBranch64 {
        operands = label(*target.insert(instruction.near_branch64() as u32));
    }
    let stops = matches!(instruction.mnemonic(), Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2);
    Some(Decoded { mnemonic, operands, next: (!stops).then(|| instruction.next_ip32()), target })
}
