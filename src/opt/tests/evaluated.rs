//! Runs a TL program's IR in the evaluator, with its versions forced.

use super::workers::Workers;
use crate::ir::evaluate::{Evaluator, Host, Stop};
use crate::ir::{
    Area, BinaryOp, Block, BlockId, Builder, Callee, Expr, Function, Op, Operand, Place, Ty,
};
use std::collections::BTreeSet;
use tlc_runtime::{BUFFER_SIZE, Message, Number, Reader, calls};

/// What a program printed. It has no status if it had not ended.
#[derive(Debug, PartialEq)]
pub(super) struct Seen {
    pub stdout: String,
    pub status: Option<u8>,
}

impl Seen {
    /// Whether `longer` may be the same program, left to run for at least as long.
    pub fn leads_to(&self, longer: &Seen) -> bool {
        if self.status.is_some() { self == longer } else { longer.stdout.starts_with(&self.stdout) }
    }
}

/// Stands in for the governor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Turns {
    Fast,
    Plain,
    /// Turns of either version, of up to 2 to this power rounds.
    Random(i64),
}

impl Turns {
    pub fn force(self, function: &mut Function) {
        function.kernels.iter_mut().for_each(|kernel| self.force(kernel));
        // The governor's own memory holds the random state.
        let mut state = Place::new(Area::Scratch, 0);
        for block in function.block_ids() {
            let mut builder = Builder { function, block, line: 0 };
            for inst in std::mem::take(&mut builder.function[block].insts) {
                if let Op::Assign(_, Expr::Scratch(offset)) = inst.op {
                    state.offset = offset;
                }
                match inst.op {
                    Op::Call(call) if call.callee.symbol == calls::REVIEW.symbol => {
                        let turn = self.next(&mut builder, state);
                        builder.set(call.results[0], turn);
                    }
                    _ => builder.function[block].insts.push(inst),
                }
            }
        }
    }

    fn next(self, builder: &mut Builder, state: Place) -> Operand {
        use BinaryOp::{Add, Mul, Or, ShiftRight, Sub};
        let bits = match self {
            Turns::Fast => return Operand::int(5000),
            Turns::Plain => return Operand::int(-5000),
            Turns::Random(bits) => bits,
        };
        let random = builder.compute(Expr::Load(Ty::I64, state));
        builder.update(random, Add, Operand::int(12345));
        builder.update(random, Mul, Operand::int(6364136223846793005));
        builder.store(state, random);
        for (op, amount) in [(ShiftRight, 63 - bits), (Sub, 1 << bits), (Or, 1)] {
            builder.update(random, op, Operand::int(amount));
        }
        random.into()
    }
}

/// The notes of the blocks that ran.
pub(super) type Notes = BTreeSet<&'static str>;

struct Streams<'a> {
    text: &'a [u8],
    reader: Reader<'a, &'a [u8]>,
    seen: Seen,
    notes: &'a mut Notes,
    workers: Workers<'a>,
}

/// Runs for at most `fuel` instructions.
pub(super) fn evaluate(
    function: &Function,
    text: &[u8],
    input: &str,
    fuel: u64,
    notes: &mut Notes,
) -> Seen {
    thread_local!(static BUFFER: std::cell::RefCell<Vec<u8>> = vec![0; BUFFER_SIZE].into());
    BUFFER.with_borrow_mut(|buffer| {
        let (reader, seen) =
            (Reader::new(input.as_bytes(), buffer), Seen { stdout: String::new(), status: None });
        let mut evaluator = Evaluator::new(
            function,
            Streams { text, reader, seen, notes, workers: Workers::new(function) },
            fuel,
        );
        let status = match evaluator.run(
            function,
            Function::ENTRY,
            &mut vec![[0; 4]; function.vars.len()],
        ) {
            Stop::Returned => Some(0),
            Stop::InCall => Some(1),
            Stop::OutOfFuel => None,
            Stop::Before(..) | Stop::Stuck => Some(u8::MAX),
        };
        Seen { status, ..evaluator.host.seen }
    })
}

impl Streams<'_> {
    fn text(&self, args: &[u64]) -> &str {
        str::from_utf8(&self.text[args[0] as usize..][..args[1] as usize]).unwrap()
    }

    fn read<N: Number>(&mut self, line: u64) -> Option<N> {
        let number = self.reader.read_number().ok();
        if number.is_none() {
            self.seen.stdout += &format!("{}\n", N::failed_input(line));
        }
        number
    }
}

impl Host for Streams<'_> {
    fn call(&mut self, callee: &Callee, args: &[u64], scratch: &mut [u8]) -> Option<[u64; 2]> {
        let (mut buffer, name) = ([0; 32], callee.symbol.trim_start_matches("tlrt_"));
        let printed = match name {
            "first_stretch" => return Some([self.workers.first_stretch(args, scratch), 0]),
            "next_stretch" => {
                return Some([self.workers.next_stretch(args[0] as usize, scratch, self.notes), 0]);
            }
            "leave_loop" => String::new(),
            "input_f32" => return Some([self.read::<f32>(args[0])?.to_bits().into(), 0]),
            "input_f64" => return Some([self.read::<f64>(args[0])?.to_bits(), 0]),
            "print_text" => self.text(args).into(),
            "print_f32" => {
                f32::from_bits(args[0] as u32).format(&mut buffer).to_owned()
                    + self.text(&args[1..])
            }
            "print_f64" => {
                f64::from_bits(args[0]).format(&mut buffer).to_owned() + self.text(&args[1..])
            }
            "undefined_variable" => {
                format!("{}\n", Message::UndefinedVariable { name: self.text(args), line: args[2] })
            }
            "illegal_goto" => {
                format!("{}\n", Message::IllegalGoto { label: self.text(args), line: args[2] })
            }
            _ => panic!("TL does not call {name}"),
        };
        self.seen.stdout += &printed;
        (callee.effect != calls::Effect::Fails).then_some([0; 2])
    }

    fn enter(&mut self, function: &Function, block: BlockId) -> bool {
        take_notes(&function[block], self.notes);
        true
    }
}

pub(super) fn take_notes(block: &Block, notes: &mut Notes) {
    for inst in &block.insts {
        if let Op::Note(note) = inst.op {
            notes.insert(note);
        }
    }
}
