//! From IR to an object file: the half of the pipeline that knows no language.

use crate::analysis::loops::Loops;
use crate::codegen::{self, Backend, DebugSource, Kind};
use crate::ir::{self, Listing, verify};
use crate::opt::{self, Remark};
use crate::target::{Cpu, Platform, Target};
use crate::{parallel, split};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub optimise: bool,
    pub platform: Platform,
    pub cpu: Cpu,
    /// `None` for as many as the machine has cores.
    pub most_threads: Option<u32>,
    /// The file that DWARF should name; `None` for no debug information.
    pub debug: Option<DebugSource>,
    /// Also make [`Compiled::listings`].
    pub listings: bool,
}

pub(crate) struct Compiled {
    /// Defines `tlrt_program` and imports the runtime functions that the program calls.
    pub object: Vec<u8>,
    /// In the order of their lines.
    pub remarks: Vec<Remark>,
    pub listings: Listings,
    /// The part of the time, from 0 to 1, that went into optimising.
    pub optimiser_share: f64,
}

/// The program at each stage, every row marked with its source line.
#[derive(Default)]
pub(crate) struct Listings {
    /// The IR after optimisation: one function, or the pieces of a large program.
    pub functions: Vec<ir::Function>,
    pub ir: Listing,
    pub clif: Listing,
    pub asm: Listing,
}

/// Compiles `program`, telling `progress` how many pieces are done, and of how many.
pub(crate) fn compile(
    program: ir::Program,
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Compiled, codegen::Error> {
    compile_adjusting(program, options, progress, |_| ())
}

/// `adjust` gets each function as it is about to be translated. Tests force versions with it.
pub(crate) fn compile_adjusting(
    program: ir::Program,
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
    adjust: impl Fn(&mut ir::Function) + Sync,
) -> Result<Compiled, codegen::Error> {
    let ir::Program { mut main, text, watches } = program;
    verify::debug_check(&main, "lowering");
    let target = Target::new(options.platform, options.cpu);
    let backend = Backend::new(target, options.optimise)?;
    // A debugger is easier to use on one thread, and on one edition.
    let most_threads =
        if options.debug.is_some() { 1 } else { options.most_threads.unwrap_or(u32::MAX) };
    let modern = target.modern().filter(|_| options.optimise && options.debug.is_none());
    let modern = modern.map(|target| Backend::new(target, true)).transpose()?;
    let (mut watched, started) = (Vec::new(), Instant::now());
    if options.optimise {
        opt::prepare(&mut main);
    } else if options.debug.is_some() {
        watched = codegen::mirror_watches(&mut main, &watches);
    }

    let pieces = split::into_pieces(main);
    // Optimising and all, summed over the cores.
    let seconds = Mutex::new([started.elapsed().as_secs_f64(); 2]);
    let (count, done) = (pieces.len(), AtomicUsize::new(0));
    let results = parallel::map(pieces, None, |mut piece| {
        let started = Instant::now();
        let remarks = if options.optimise {
            opt::optimise(&mut piece, target.costs(), count > 1, most_threads)
        } else {
            Vec::new()
        };
        let optimising = started.elapsed().as_secs_f64();
        let listed = options.listings.then(|| piece.clone());
        let modern = modern.iter().filter(|_| gains_from_modern(&piece, count > 1));
        let backends: Vec<_> = [&backend].into_iter().chain(modern).collect();
        if options.optimise {
            codegen::assign_homes(&mut piece, target.costs());
        }
        adjust(&mut piece);
        let kind = if count > 1 { Kind::Piece } else { Kind::Program };
        let code = codegen::translate_all(&piece, kind, &backends, options.listings);
        if let Ok(mut sums) = seconds.lock() {
            *sums = [sums[0] + optimising, sums[1] + started.elapsed().as_secs_f64()];
        }
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, count);
        (code, remarks, listed)
    });

    let (mut codes, mut remarks, mut listings) = (Vec::new(), Vec::new(), Listings::default());
    for (number, (code, piece_remarks, piece)) in results.into_iter().enumerate() {
        let mut editions = code?;
        let has_two = editions.len() > 1;
        if let Some((piece, code)) = piece.zip(editions.last_mut()) {
            let note =
                "; for x86-64-v3; `--cpu x86-64` shows the edition that older processors run";
            listings.asm.rows.extend(has_two.then(|| (0, note.into())));
            let title = (count > 1).then(|| (0, format!("; piece {number}")));
            let Listings { ir, clif, asm, functions } = &mut listings;
            ir.rows.extend(title.clone().into_iter().chain(piece.listing(&text).rows));
            clif.rows.extend(title.clone().into_iter().chain(code.clif.rows.drain(..)));
            asm.rows.extend(title.into_iter().chain(code.asm.rows.drain(..)));
            functions.push(piece);
        }
        remarks.extend(piece_remarks);
        codes.push(editions);
    }
    opt::tidy_remarks(&mut remarks);
    let debug = options.debug.as_ref().map(|source| (source, &watched[..]));
    let object = codegen::write_object(&backend, &codes, text, debug)?;
    let [optimising, all] = seconds.into_inner().unwrap_or_default();
    let optimiser_share = if options.optimise && all > 0.0 { optimising / all } else { 0.0 };
    Ok(Compiled { object, remarks, listings, optimiser_share })
}

/// Whether a function is worth compiling twice: newer processors are quicker only with floats, and
/// that shows only in a loop. Of a large program's many loops, only those with kernels count.
fn gains_from_modern(function: &ir::Function, is_piece: bool) -> bool {
    let has_float_loop = || {
        let loops = Loops::new(function);
        let in_loops = loops.cfg.order.iter().filter(|&&block| loops.innermost(block).is_some());
        in_loops.flat_map(|&block| function[block].writes()).any(|var| function.ty(var).is_float())
    };
    !function.kernels.is_empty() || (!is_piece && has_float_loop())
}
