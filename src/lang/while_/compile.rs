//! While to machine code, by the course's scheme.

use super::syntax::{Action, Statement, Term, Tree};
use crate::lang::stack::code::{Code, Instruction, Slots, Step};
use crate::lang::stack::token::Token;

pub(super) fn compile(tree: &Tree) -> Code {
    let mut compiler = Compiler { tree, steps: Vec::new(), slots: Slots::default() };
    for &Statement { action, token } in &tree.statements {
        let last = match action {
            Action::Assign(value) => {
                compiler.expression(value);
                Instruction::Store(compiler.slots.of(token.text))
            }
            Action::If(test) => {
                compiler.expression(test);
                Instruction::Branch
            }
            Action::While(test) => {
                compiler.emit(Instruction::Loop, token);
                compiler.expression(test);
                Instruction::Do
            }
            Action::Else => Instruction::Else,
            Action::EndIf => Instruction::EndBranch,
            Action::EndWhile => Instruction::EndLoop,
        };
        compiler.emit(last, token);
    }
    Code { steps: compiler.steps, names: compiler.slots.names, shows_stack: false }
}

struct Compiler<'a> {
    tree: &'a Tree<'a>,
    steps: Vec<Step>,
    slots: Slots,
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instruction, Token { line, span, .. }: Token) {
        self.steps.push(Step { instruction, line, span });
    }

    /// The right operand, the left one, the operator: written backwards, and then turned round.
    fn expression(&mut self, root: usize) {
        let (start, mut pending) = (self.steps.len(), vec![root]);
        while let Some(index) = pending.pop() {
            let node = &self.tree.nodes[index];
            let instruction = match node.term {
                Term::Integer(ref integer) => Instruction::Push(integer.clone()),
                Term::Boolean(boolean) => Instruction::Boolean(boolean),
                Term::Name => Instruction::Fetch(self.slots.of(node.token.text)),
                Term::Not => {
                    pending.push(index - 1);
                    Instruction::Neg
                }
                Term::Binary { operation, left } => {
                    pending.extend([index - 1, left]);
                    Instruction::Binary(operation)
                }
            };
            self.emit(instruction, node.token);
        }
        self.steps[start..].reverse();
    }
}
