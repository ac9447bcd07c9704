//! Gives unrelated uses of one variable names of their own.
//!
//! Programs reuse a scratch variable for many things. Afterwards two assignments share a name
//! only if some read may see either, so most values have one assignment and can be moved.

use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::Liveness;
use crate::ir::{Function, Var};

pub(in crate::opt) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    // First every assignment, and every variable live at a block's start, gets a new name.
    let mut origins: Vec<Var> = Vec::new();
    let mut first_name = vec![0; function.blocks.len()];
    for &id in &cfg.order {
        first_name[id.index()] = origins.len() as u32;
        origins.extend(liveness.at_start(id).iter());
    }
    let mut merged: Vec<u32> = (0..origins.len() as u32).collect();
    let mut current = vec![0; function.vars.len()];
    for &id in &cfg.order {
        let names_at_start =
            |block| liveness.at_start(block).iter().zip(first_name[block.index()]..);
        names_at_start(id).for_each(|(var, name)| current[var.index()] = name);
        let block = &mut function[id];
        for inst in &mut block.insts {
            inst.op.map_operands(|operand| operand.map_var(|var| Var(current[var.index()])));
            for var in inst.op.writes_mut() {
                current[var.index()] = origins.len() as u32;
                merged.push(origins.len() as u32);
                origins.push(*var);
                *var = Var(current[var.index()]);
            }
        }
        block.exit.map_operand(|operand| operand.map_var(|var| Var(current[var.index()])));
        // Then names that meet across an edge are merged.
        for (var, name) in block.exit.targets().iter().flat_map(|&target| names_at_start(target)) {
            let (a, b) = (root(&mut merged, name), root(&mut merged, current[var.index()]));
            merged[a as usize] = b;
        }
    }
    let old = std::mem::take(&mut function.vars);
    let mut final_names = vec![None; origins.len()];
    for block in &mut function.blocks {
        block.rename(|name| {
            *final_names[root(&mut merged, name.0) as usize].get_or_insert_with(|| {
                function.vars.push(old[origins[name.index()].index()].clone());
                Var(function.vars.len() as u32 - 1)
            })
        });
    }
}

fn root(merged: &mut [u32], mut name: u32) -> u32 {
    while merged[name as usize] != name {
        merged[name as usize] = merged[merged[name as usize] as usize];
        name = merged[name as usize];
    }
    name
}
