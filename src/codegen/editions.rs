//! Compiles a function and its kernels, once for each kind of processor.

use super::{Backend, Code, Error, Kind, Symbol};
use crate::ir::{Expr, Function, Op, Operand};
use crate::parallel;

/// A function with no kernels of its own: the numbers that it uses are its edition's.
struct Job {
    edition: usize,
    /// Among the edition's kernels, unless it is the function itself.
    number: Option<usize>,
    function: Function,
}

/// Gives an edition for each of `backends`. Only the last, the most modern, has tasks for other
/// cores: they would make each build a third slower.
pub(crate) fn translate_all(
    function: &Function,
    kind: Kind,
    backends: &[&Backend],
    list: bool,
) -> Result<Vec<Code>, Error> {
    let mut jobs = Vec::new();
    for edition in 0..backends.len() {
        let mut kernels = Vec::new();
        let function = flatten(function, edition + 1 == backends.len(), &mut kernels);
        jobs.push(Job { edition, number: None, function });
        jobs.extend(kernels.into_iter().zip(0..).map(|(function, number)| Job {
            edition,
            number: Some(number),
            function,
        }));
    }
    // The longest go first, so that the cores end together. Pieces have a core each already.
    jobs.sort_by_cached_key(|job| std::cmp::Reverse(job.function.size()));
    let mut done = parallel::map(
        jobs,
        (kind == Kind::Piece).then_some(1),
        |Job { edition, number, function }| {
            (
                edition,
                number,
                backends[edition].compile(&function, number.map_or(kind, |_| Kind::Kernel), list),
            )
        },
    );
    done.sort_by_key(|&(edition, number, _)| (edition, number));

    let mut editions: Vec<Code> = Vec::new();
    for (edition, number, code) in done {
        let mut code = code?;
        let Some(number) = number else {
            editions.push(code);
            continue;
        };
        let Code { clif, asm, kernels, .. } = &mut editions[edition];
        for (all, own) in [(clif, &mut code.clif), (asm, &mut code.asm)] {
            all.rows.extend(list.then(|| (0, format!("; {}", Symbol::Kernel(number as u32)))));
            all.rows.append(&mut own.rows);
        }
        kernels.push(code);
    }
    Ok(editions)
}

/// Moves the kernels of `function` to `all`, where a task and its loop share those that are equal.
fn flatten(function: &Function, has_tasks: bool, all: &mut Vec<Function>) -> Function {
    let Function { vars, blocks, bytes, kernels } = function;
    let mut flat =
        Function { vars: vars.clone(), blocks: blocks.clone(), bytes: *bytes, kernels: Vec::new() };
    for inst in flat.blocks.iter_mut().flat_map(|block| &mut block.insts) {
        match &mut inst.op {
            Op::Assign(_, address @ Expr::Kernel(_)) if !has_tasks => {
                *address = Expr::Copy(Operand::int(0))
            }
            Op::Assign(_, Expr::Kernel(number)) | Op::Run { kernel: number, .. } => {
                let kernel = flatten(&kernels[*number as usize], has_tasks, all);
                let place = all.iter().position(|known| *known == kernel).unwrap_or(all.len());
                all.extend((place == all.len()).then_some(kernel));
                *number = place as u32;
            }
            _ => {}
        }
    }
    flat
}
