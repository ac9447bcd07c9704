//! Machine code to IR.
//!
//! The top of the stack exists only while compiling, as a list of IR values. Under it lies a real
//! stack in the runtime, to which values move before a `Branch` or `Loop` whose depth varies, and
//! at the end. While's code never needs that one.

mod depth;
mod values;
mod variables;

use dashu_int::IBig;
use tlc_runtime::calls;
use tlc_runtime::machine::Operation;
use tlc_runtime::machine::abi::{BIG, BOOLEAN, WORD};
use values::{Cell, Emitter, Hold, Value, int};
use variables::Variables;

use super::code::{Code, Instruction, MATCHED};
use crate::ir::{self, BlockId, Builder, Const, Exit, Function, UnaryOp};

/// In instructions. Fast paths go only into a loop, or a whole program, that is no longer.
const LONGEST_WITH_FAST_PATHS: usize = 4000;

pub(super) fn lower(code: &Code) -> ir::Program {
    let (mut main, mut text) = (Function::default(), Vec::new());
    let mut builder = Builder::start(&mut main);
    let names: String = code.names.iter().flat_map(|name| [name, "\n"]).collect();
    let names = builder.text(&mut text, names.as_bytes());
    builder.call(&calls::MACHINE_START, &names);
    let mut emitter = Emitter { builder, is_compact: code.steps.len() > LONGEST_WITH_FAST_PATHS };
    let mut lowering = Lowering {
        code,
        partners: code.partners(),
        reaches: depth::reaches(code),
        last_uses: variables::last_uses(code),
        variables: Variables::start(&mut emitter, code),
        emitter,
        text,
        stack: Vec::new(),
        owned: 0,
        open: Vec::new(),
    };
    (0..code.steps.len()).for_each(|here| lowering.step(here));
    lowering.emitter.builder.line = 0;
    lowering.spill();
    let Lowering { mut emitter, variables, text, .. } = lowering;
    variables.finish(&mut emitter);
    emitter.builder.call(&calls::MACHINE_FINISH, &[Const::bool(code.shows_stack).into()]);
    emitter.builder.exit(Exit::Return);
    ir::Program { main, text, watches: variables.watches(&code.names) }
}

struct Lowering<'a> {
    code: &'a Code,
    partners: Vec<usize>,
    reaches: Vec<Option<usize>>,
    last_uses: Vec<bool>,
    emitter: Emitter<'a>,
    variables: Variables,
    text: Vec<u8>,
    /// The top of the stack.
    stack: Vec<Value>,
    /// How many values at the bottom of `stack` surely borrow from no variable.
    owned: usize,
    open: Vec<Open>,
}

/// A `Branch` or `Loop` whose end is still to come.
struct Open {
    /// How many values of `stack` it leaves alone. With none, `stack` is empty at each of its jumps.
    base: Option<usize>,
    /// Hold the values above the base where paths meet: after a branch, or at the start of a loop.
    cells: Vec<Cell>,
    /// The start of the loop, or the end of the branch's first list.
    block: BlockId,
    /// Ends in the test. Its second target is filled in later, to keep blocks in source order.
    test: BlockId,
    /// The values above the base, and the variables that are set, at the test.
    at_test: (Vec<Value>, usize),
    was_compact: bool,
}

impl Lowering<'_> {
    fn step(&mut self, here: usize) {
        let step = &self.code.steps[here];
        self.emitter.builder.line = step.line;
        let value = match step.instruction {
            Instruction::Push(ref integer) => self.literal(integer),
            Instruction::Boolean(boolean) => Value::of(BOOLEAN, Const::bool(boolean)),
            Instruction::Fetch(slot) if self.last_uses[here] => {
                self.variables.take(&mut self.emitter, slot)
            }
            Instruction::Fetch(slot) => self.variables.fetch(&mut self.emitter, slot),
            Instruction::Binary(operation) => {
                let operands = [(); 2].map(|()| self.pop(operation));
                self.emitter.binary(operation, operands)
            }
            Instruction::Neg => {
                let truth = self.pop_truth(Operation::Neg);
                Value::of(BOOLEAN, self.emitter.builder.unary(UnaryOp::Not, truth))
            }
            Instruction::Store(slot) => {
                let value = self.pop(Operation::Store);
                self.stop_borrowing();
                return self.variables.store(&mut self.emitter, slot, value);
            }
            Instruction::Noop => return,
            Instruction::Branch => return self.start_branch(here),
            Instruction::Else => return self.start_second_list(),
            Instruction::EndBranch => return self.end_branch(),
            Instruction::Loop => return self.start_loop(here),
            Instruction::Do => return self.start_body(),
            Instruction::EndLoop => return self.end_loop(),
        };
        self.stack.push(value);
    }

    fn literal(&mut self, integer: &IBig) -> Value {
        if let Ok(word) = i64::try_from(integer) {
            return Value::of(WORD, int(word));
        }
        let bytes = self.emitter.builder.text(&mut self.text, &integer.to_le_bytes());
        Value::of(BIG, self.emitter.builder.call(&calls::BIG_LITERAL, &bytes)[0])
    }

    fn pop(&mut self, operation: Operation) -> Value {
        let value = self.stack.pop().unwrap_or_else(|| {
            let (cell, site) = (self.emitter.cell(), self.emitter.site(operation, [false; 2]));
            self.emitter.builder.call_into(&calls::POP, &[site], &[cell.tag, cell.payload]);
            cell.value()
        });
        self.owned = self.owned.min(self.stack.len());
        value
    }

    fn pop_truth(&mut self, operation: Operation) -> ir::Operand {
        let value = self.pop(operation);
        self.emitter.truth(operation, value)
    }

    /// Makes the stack safe from changes to variables.
    fn stop_borrowing(&mut self) {
        for value in self.stack[self.owned..].iter_mut().filter(|value| value.hold != Hold::Own) {
            let copy = self.emitter.cell();
            self.emitter.retain(*value);
            self.emitter.write(copy, *value);
            *value = copy.value();
        }
        self.owned = self.stack.len();
    }

    /// Moves every value to the real stack.
    fn spill(&mut self) {
        for value in self.stack.drain(..) {
            self.emitter.retain(value);
            let words = self.emitter.words(value);
            self.emitter.builder.call(&calls::PUSH, &words);
        }
        self.owned = 0;
    }

    fn begin(&mut self, here: usize) -> Open {
        let base = self.reaches[here].and_then(|reach| self.stack.len().checked_sub(reach));
        let (block, was_compact) = (self.emitter.builder.block, self.emitter.is_compact);
        Open { base, cells: Vec::new(), block, test: block, at_test: (Vec::new(), 0), was_compact }
    }

    /// Readies the stack for a jump, and gives the values that the jump must carry.
    fn carried(&mut self, open: &Open) -> Vec<Value> {
        if open.base.is_none() {
            self.spill();
        }
        self.stop_borrowing();
        self.stack[open.base.unwrap_or(0)..].to_vec()
    }

    fn resume_with(&mut self, open: &Open, values: impl Iterator<Item = Value>) {
        self.stack.truncate(open.base.unwrap_or(0));
        self.stack.extend(values);
        self.owned = self.stack.len();
    }

    /// No instruction moves a value within the stack, so no cell is written before it is read.
    fn move_to_cells(&mut self, open: &mut Open) {
        let values = self.carried(open);
        open.cells.resize_with(values.len(), || self.emitter.cell());
        for (&cell, value) in open.cells.iter().zip(values) {
            self.emitter.write(cell, value);
        }
        self.resume_with(open, open.cells.iter().map(|cell| cell.value()));
    }

    /// Carries on where `truth` holds.
    fn fork(&mut self, mut open: Open, truth: ir::Operand) {
        open.at_test = (self.carried(&open), self.variables.mark());
        open.test = self.emitter.builder.block;
        self.emitter.builder.require(truth, open.test);
        self.open.push(open);
    }

    fn take_false_path(&mut self, open: &Open) {
        let builder = &mut self.emitter.builder;
        builder.block = builder.new_block();
        builder.function[open.test].exit.targets_mut()[1] = builder.block;
        self.resume_with(open, open.at_test.0.iter().copied());
        self.variables.forget_since(open.at_test.1);
    }

    fn start_branch(&mut self, here: usize) {
        let truth = self.pop_truth(Operation::Branch);
        let open = self.begin(here);
        self.fork(open, truth);
    }

    fn start_second_list(&mut self) {
        let mut open = self.open.pop().expect(MATCHED);
        self.move_to_cells(&mut open);
        open.block = self.emitter.builder.block;
        self.take_false_path(&open);
        self.open.push(open);
    }

    fn end_branch(&mut self) {
        let mut open = self.open.pop().expect(MATCHED);
        self.move_to_cells(&mut open);
        let builder = &mut self.emitter.builder;
        // These jumps get no line, or a debugger would stop at the condition a second time.
        builder.line = 0;
        let after = builder.new_block();
        builder.function[open.block].exit = Exit::Jump(after);
        builder.enter(after);
        self.variables.forget_since(open.at_test.1);
    }

    fn start_loop(&mut self, here: usize) {
        let mut open = self.begin(here);
        self.move_to_cells(&mut open);
        open.block = self.emitter.builder.new_block();
        self.emitter.builder.enter(open.block);
        self.emitter.is_compact =
            self.partners[self.partners[here]] - here > LONGEST_WITH_FAST_PATHS;
        self.variables.forget_since(self.variables.mark());
        self.open.push(open);
    }

    fn start_body(&mut self) {
        let truth = self.pop_truth(Operation::Loop);
        let open = self.open.pop().expect(MATCHED);
        self.fork(open, truth);
    }

    fn end_loop(&mut self) {
        let mut open = self.open.pop().expect(MATCHED);
        self.move_to_cells(&mut open);
        self.emitter.builder.jump(open.block);
        self.take_false_path(&open);
        self.emitter.is_compact = open.was_compact;
    }
}
