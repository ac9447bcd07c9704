//! Komainski's statements to IR.

use tlc_runtime::calls;
use tlc_runtime::robot::Side;

use super::syntax::{Action, Command, Expression, Term, Tree};
use super::types::{Type, Types, Typing};
use super::values::{self, Value, Variable, join, lead_to};
use crate::ir::{self, BlockId, Builder, Const, Exit, Function, Operand, Ty, Watch};

pub(super) fn lower(tree: &Tree) -> ir::Program {
    let typing = Typing::of(tree);
    // A variable also needs room for being read while it is unset.
    let mut held = typing.names.clone();
    for (node, &types) in tree.nodes.iter().zip(&typing.nodes) {
        if let Term::Name(slot) = node.term {
            held[slot] = held[slot] | types;
        }
    }
    let mut main = Function::default();
    let mut builder = Builder::start(&mut main);
    let declare = |(name, types): (&&str, Types)| Variable::new(&mut builder, Some(name), types);
    let variables: Vec<_> = tree.names.iter().zip(held).map(declare).collect();

    builder.call(&calls::ROBOT_START, &[]);
    let mut lowering = Lowering { tree, typing, builder, variables: &variables, open: Vec::new() };
    for statement in &tree.statements {
        lowering.builder.line = statement.line;
        lowering.action(&statement.action);
    }
    lowering.builder.exit(Exit::Return);

    let watch = |(name, variable): (&&str, &Variable)| Watch {
        name: name.to_string(),
        parts: variable.parts(),
    };
    let watches = tree.names.iter().zip(&variables).map(watch).collect();
    ir::Program { main, text: Vec::new(), watches }
}

struct Lowering<'a> {
    tree: &'a Tree<'a>,
    typing: Typing,
    builder: Builder<'a>,
    variables: &'a [Variable],
    open: Vec<Open>,
}

/// An `ifski` or `whileski` whose end is still to come.
struct Open {
    /// Where the test starts.
    start: BlockId,
    /// Ends in the branch. Its second target is filled in later, to keep blocks in source order.
    branch: BlockId,
    /// Blocks that go on after the `ifski`.
    ends: Vec<BlockId>,
}

impl Lowering<'_> {
    fn action(&mut self, action: &Action) {
        match *action {
            Action::Assign(slot, value) => {
                let value = self.expression(value);
                self.variables[slot].write(&mut self.builder, value);
            }
            Action::Print(value) => self.print(value),
            Action::Command(command, ref arguments) => self.command(command, arguments),
            Action::If { test, .. } => self.start_if(test),
            Action::Else { .. } => {
                let mut open = self.close();
                open.ends.push(self.builder.block);
                self.take_false_branch(&open);
                self.open.push(open);
            }
            Action::EndIf => {
                let mut open = self.close();
                open.ends.push(self.builder.block);
                let after = self.builder.new_block();
                lead_to(&mut self.builder, &open.ends, after);
            }
            Action::While { test, .. } => self.start_while(test),
            Action::EndWhile { .. } => {
                let open = self.close();
                self.builder.jump(open.start);
                self.take_false_branch(&open);
            }
        }
    }

    fn start_if(&mut self, test: Expression) {
        let (start, mut ends) = (self.builder.block, Vec::new());
        let test = self.expression(test).require(&mut self.builder, Type::Boolean, &mut ends);
        let test = test.unwrap_or_else(|| {
            // Neither block ever runs.
            let (skip, never) = (self.builder.new_block(), Const::bool(false));
            ends = vec![skip];
            self.builder.require(never, skip);
            never.into()
        });
        self.open_branch(start, test, ends);
    }

    fn start_while(&mut self, test: Expression) {
        let (start, mut others) = (self.builder.new_block(), Vec::new());
        self.builder.enter(start);
        let test = self.expression(test).require(&mut self.builder, Type::Boolean, &mut others);
        self.open_branch(start, test.unwrap_or(Const::bool(true).into()), Vec::new());
        if test.is_some() {
            let body = self.builder.block;
            lead_to(&mut self.builder, &others, body);
        }
    }

    /// Carries on where `test` holds.
    fn open_branch(&mut self, start: BlockId, test: Operand, ends: Vec<BlockId>) {
        let branch = self.builder.block;
        self.builder.require(test, branch);
        self.open.push(Open { start, branch, ends });
    }

    fn close(&mut self) -> Open {
        self.open.pop().expect("the parser has matched the braces")
    }

    fn take_false_branch(&mut self, open: &Open) {
        let block = self.builder.new_block();
        self.builder.function[open.branch].exit.targets_mut()[1] = block;
        self.builder.switch_to(block);
    }

    fn print(&mut self, value: Expression) {
        let (value, mut ends) = (self.expression(value), Vec::new());
        let cases = value.split(&mut self.builder, Types::SOUND, &mut ends);
        if !ends.is_empty() {
            self.builder.call(&calls::SHOW_WRONG, &[]);
        }
        for (one, block) in cases {
            let show = match one {
                Type::Integer => &calls::SHOW_INTEGER,
                Type::Decimal => &calls::SHOW_DECIMAL,
                _ => &calls::SHOW_BOOLEAN,
            };
            self.builder.switch_to(block);
            self.builder.call(show, &[value.payload(one)]);
            ends.push(block);
        }
        join(&mut self.builder, &ends);
    }

    fn command(&mut self, command: Command, arguments: &[Expression]) {
        let values: Vec<_> = arguments.iter().map(|&it| self.expression(it)).collect();
        let mut ends = Vec::new();
        let integer = |value: &Value| value.require(&mut self.builder, Type::Integer, &mut ends);
        if let Some(integers) = values.iter().map(integer).collect::<Option<Vec<_>>>() {
            match command {
                Command::Drive => self.builder.call(&calls::ROBOT_DRIVE, &integers),
                Command::Turn(side) => {
                    self.builder.call(&calls::ROBOT_TURN, &[is_right(side), integers[0]])
                }
                Command::Led => self.builder.call(&calls::ROBOT_LED, &integers),
            };
            ends.push(self.builder.block);
        }
        join(&mut self.builder, &ends);
    }

    fn expression(&mut self, expression: Expression) -> Value {
        const WELL_FORMED: &str = "operands come before their operator";
        let (builder, mut stack) = (&mut self.builder, Vec::new());
        for node in expression.nodes() {
            let value = match self.tree.nodes[node].term {
                Term::Integer(it) => Value::known(Type::Integer, Const::int(it)),
                Term::Decimal(it) => Value::known(Type::Decimal, Const::float(Ty::F32, it.into())),
                Term::Boolean(it) => Value::known(Type::Boolean, Const::bool(it)),
                Term::Name(slot) => self.variables[slot].read(self.typing.nodes[node]),
                Term::Sensor => {
                    Value::known(Type::Decimal, builder.call(&calls::ROBOT_DISTANCE, &[])[0])
                }
                Term::Light(side) => Value::known(
                    Type::Boolean,
                    builder.call(&calls::ROBOT_LIGHT, &[is_right(side)])[0],
                ),
                Term::Not => values::not(builder, stack.pop().expect(WELL_FORMED)),
                Term::Binary { operator, line, .. } => {
                    let [right, left] = [(); 2].map(|()| stack.pop().expect(WELL_FORMED));
                    values::binary(builder, operator, [left, right], line)
                }
            };
            stack.push(value);
        }
        stack.pop().expect(WELL_FORMED)
    }
}

fn is_right(side: Side) -> Operand {
    Const::bool(side == Side::Right).into()
}
