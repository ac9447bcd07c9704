//! Works out which types each term can have, in time linear in the program.
//!
//! A name that only one assignment can have set has the types of that assignment. Any other has
//! those of all assignments to it, and Wrong too unless one of them surely came first.

use std::ops::{BitAnd, BitOr};

use super::syntax::{Action, Operator, Term, Tree};

/// The number is the tag at run time. Every variable starts as zero, so an unset name is Wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Wrong = 0,
    Integer = 1,
    Decimal = 2,
    Boolean = 3,
}

impl Type {
    pub fn of_operation(operator: Operator, left: Type, right: Type) -> Type {
        use Operator::{Add, And, Divide, Equal, Greater, Less, Multiply, Or, Subtract};
        use Type::{Boolean, Decimal, Integer, Wrong};
        match (operator, left, right) {
            (Add | Subtract | Multiply | Divide, Integer, Integer) => Integer,
            (Add | Subtract | Multiply | Divide, Integer | Decimal, Integer | Decimal) => Decimal,
            (Equal | Less | Greater, Integer | Decimal, Integer | Decimal) => Boolean,
            (Equal | And | Or, Boolean, Boolean) => Boolean,
            _ => Wrong,
        }
    }
}

/// A set of types.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Types(u8);

impl Types {
    /// Every type but Wrong.
    pub const SOUND: Types = Types(0b1110);

    pub fn iter(self) -> impl Iterator<Item = Type> {
        let all = [Type::Integer, Type::Decimal, Type::Boolean, Type::Wrong];
        all.into_iter().filter(move |&one| self.has(one))
    }

    pub fn has(self, one: Type) -> bool {
        self & one.into() != Types::default()
    }

    pub fn without(self, one: Type) -> Types {
        Types(self.0 & !Types::from(one).0)
    }

    pub fn only(self) -> Option<Type> {
        self.iter().next().filter(|&first| self == first.into())
    }

    pub fn is_wrong(self) -> bool {
        self == Type::Wrong.into()
    }

    pub fn of_operation(operator: Operator, left: Types, right: Types) -> Types {
        let with = |left| right.iter().map(move |right| Type::of_operation(operator, left, right));
        left.iter().flat_map(with).collect()
    }

    pub fn of_not(self) -> Types {
        self.iter().map(|one| if one == Type::Boolean { one } else { Type::Wrong }).collect()
    }
}

impl From<Type> for Types {
    fn from(one: Type) -> Self {
        Types(1 << one as u8)
    }
}

impl FromIterator<Type> for Types {
    fn from_iter<I: IntoIterator<Item = Type>>(types: I) -> Self {
        types.into_iter().fold(Types::default(), |all, one| all | one.into())
    }
}

impl BitOr for Types {
    type Output = Types;

    fn bitor(self, other: Types) -> Types {
        Types(self.0 | other.0)
    }
}

impl BitAnd for Types {
    type Output = Types;

    fn bitand(self, other: Types) -> Types {
        Types(self.0 & other.0)
    }
}

/// Where the value of a name comes from, at one place that reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Unset,
    /// The root of the one assignment that can have set it.
    Node(usize),
    AnyAssignment {
        may_be_unset: bool,
    },
}

pub(super) struct Typing {
    /// For each node.
    pub nodes: Vec<Types>,
    /// For each name, all that is assigned to it.
    pub names: Vec<Types>,
    /// For each node that is a name.
    pub origins: Vec<Origin>,
}

impl Typing {
    pub fn of(tree: &Tree) -> Self {
        let none = |count| vec![Types::default(); count];
        let (nodes, names) = (none(tree.nodes.len()), none(tree.names.len()));
        let mut typing = Typing { nodes, names, origins: origins(tree) };
        let readers = Readers::of(tree, &typing.origins);
        // A set can grow only four times, so each node comes up a bounded number of times.
        let mut pending: Vec<_> = (0..tree.nodes.len()).rev().collect();
        while let Some(node) = pending.pop() {
            let types = typing.of_node(tree, node);
            if std::mem::replace(&mut typing.nodes[node], types) == types {
                continue;
            }
            pending.extend(readers.of_node(node));
            if let Some(slot) = readers.assigned[node] {
                let all = typing.names[slot] | types;
                if std::mem::replace(&mut typing.names[slot], all) != all {
                    pending.extend(&readers.of_name[slot]);
                }
            }
        }
        typing
    }

    fn of_node(&self, tree: &Tree, node: usize) -> Types {
        match tree.nodes[node].term {
            Term::Integer(_) => Type::Integer.into(),
            Term::Decimal(_) | Term::Sensor => Type::Decimal.into(),
            Term::Boolean(_) | Term::Light(_) => Type::Boolean.into(),
            Term::Name(slot) => match self.origins[node] {
                Origin::Unset => Type::Wrong.into(),
                Origin::Node(root) => self.nodes[root],
                Origin::AnyAssignment { may_be_unset: false } => self.names[slot],
                Origin::AnyAssignment { may_be_unset: true } => {
                    self.names[slot] | Type::Wrong.into()
                }
            },
            Term::Not => self.nodes[node - 1].of_not(),
            Term::Binary { operator, left, .. } => {
                Types::of_operation(operator, self.nodes[left], self.nodes[node - 1])
            }
        }
    }
}

/// The nodes whose types depend on each node and each name.
struct Readers {
    /// Pairs of a node and its reader, in order.
    edges: Vec<(usize, usize)>,
    of_name: Vec<Vec<usize>>,
    /// For each node, the name that it is assigned to.
    assigned: Vec<Option<usize>>,
}

impl Readers {
    fn of(tree: &Tree, origins: &[Origin]) -> Self {
        let (mut edges, mut of_name) = (Vec::new(), vec![Vec::new(); tree.names.len()]);
        for (index, node) in tree.nodes.iter().enumerate() {
            match (node.term, origins[index]) {
                (Term::Name(_), Origin::Node(root)) => edges.push((root, index)),
                (Term::Name(slot), Origin::AnyAssignment { .. }) => of_name[slot].push(index),
                (Term::Not, _) => edges.push((index - 1, index)),
                (Term::Binary { left, .. }, _) => edges.extend([(left, index), (index - 1, index)]),
                _ => {}
            }
        }
        edges.sort_unstable();
        let mut assigned = vec![None; tree.nodes.len()];
        for statement in &tree.statements {
            if let Action::Assign(slot, value) = statement.action {
                assigned[value.root] = Some(slot);
            }
        }
        Self { edges, of_name, assigned }
    }

    fn of_node(&self, node: usize) -> impl Iterator<Item = usize> {
        let edges = &self.edges[self.edges.partition_point(|&(from, _)| from < node)..];
        edges.iter().take_while(move |&&(from, _)| from == node).map(|&(_, reader)| reader)
    }
}

/// The assignments to one name, seen from the statement that [`origins`] has come to.
#[derive(Clone, Default)]
struct Assignments {
    /// The statements still to come, the nearest last.
    ahead: Vec<usize>,
    latest: Option<Assignment>,
    /// Up to this statement, one of those behind has surely run.
    set_until: usize,
}

#[derive(Clone, Copy)]
struct Assignment {
    statement: usize,
    root: usize,
    block_end: usize,
}

fn origins(tree: &Tree) -> Vec<Origin> {
    let mut names = vec![Assignments::default(); tree.names.len()];
    for (index, statement) in tree.statements.iter().enumerate().rev() {
        if let Action::Assign(slot, _) = statement.action {
            names[slot].ahead.push(index);
        }
    }
    let mut origins = vec![Origin::Unset; tree.nodes.len()];
    let (mut loops, mut block_ends) = (Vec::new(), Vec::new());
    for (index, statement) in tree.statements.iter().enumerate() {
        match statement.action {
            Action::If { otherwise, end, .. } => block_ends.extend([end, otherwise]),
            Action::While { end, .. } => {
                block_ends.push(end);
                loops.push((index, end));
            }
            Action::Else { .. } | Action::EndIf | Action::EndWhile { .. } => {
                block_ends.pop();
                loops.pop_if(|(_, end)| *end == index);
            }
            _ => {}
        }
        for node in statement.action.expressions().iter().flat_map(|it| it.nodes()) {
            if let Term::Name(slot) = tree.nodes[node].term {
                origins[node] = names[slot].origin(index, &loops);
            }
        }
        if let Action::Assign(slot, value) = statement.action {
            let (name, block_end) = (&mut names[slot], *block_ends.last().unwrap_or(&usize::MAX));
            name.ahead.pop();
            name.latest = Some(Assignment { statement: index, root: value.root, block_end });
            name.set_until = name.set_until.max(block_end);
        }
    }
    origins
}

impl Assignments {
    /// `loops` has the start and end of each loop round the statement `here`, outermost first.
    fn origin(&self, here: usize, loops: &[(usize, usize)]) -> Origin {
        // A later assignment gets here only round a loop that does not run the latest one again.
        let since = self.latest.map_or(0, |latest| latest.statement);
        let outermost = loops.get(loops.partition_point(|&(start, _)| start < since));
        let comes_round =
            outermost.zip(self.ahead.last()).is_some_and(|((_, end), next)| next < end);
        match self.latest {
            None if !comes_round => Origin::Unset,
            Some(latest) if !comes_round && here < latest.block_end => Origin::Node(latest.root),
            _ => Origin::AnyAssignment { may_be_unset: here >= self.set_until },
        }
    }
}
