//! Gathers compiled functions and their data into an object file.

use super::watch::Watched;
use super::x86_64::align::CACHE_LINE;
use super::{Backend, Code, DebugSource, Error, Kind, Symbol, calls, dwarf};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleReloc,
};
use cranelift_object::{ObjectBuilder, ObjectModule};
use tlc_runtime::calls::PROGRAM;

/// The runtime copies short text with one move of this size, which must not run off the end.
const TEXT_PADDING: usize = 32;

/// x86-64's `int3`.
const TRAP: u8 = 0xcc;

/// A function of the object, and what its symbols mean.
struct Named<'a> {
    name: String,
    /// The name of its edition, or its own.
    owner: String,
    code: &'a Code,
    piece: usize,
}

/// `pieces` has each piece's editions: the one for any processor, and perhaps one for modern ones.
pub(crate) fn write_object(
    backend: &Backend,
    pieces: &[Vec<Code>],
    text: Vec<u8>,
    debug: Option<(&DebugSource, &[Watched])>,
) -> Result<Vec<u8>, Error> {
    let assemble = |(function, symbols): (_, Vec<_>)| backend.assemble(function, &symbols, false);
    let kind = if pieces.len() == 1 { Kind::Program } else { Kind::Piece };
    let has_editions = pieces.iter().any(|editions| editions.len() > 1);
    let chooser = has_editions.then(|| assemble(calls::chooser(backend, kind))).transpose()?;
    let starter = (kind == Kind::Piece).then(|| assemble(calls::starter(backend))).transpose()?;
    let mut functions = Vec::new();
    for (piece, editions) in pieces.iter().enumerate() {
        let name = if kind == Kind::Piece {
            Symbol::Piece(piece as u32).to_string()
        } else {
            PROGRAM.into()
        };
        if let ([_, _], Some(code)) = (&editions[..], &chooser) {
            for (number, code) in (0..).zip(editions) {
                list(&mut functions, Symbol::Edition(number).within(&name), code, piece);
            }
            list(&mut functions, name, code, piece);
        } else {
            list(&mut functions, name, &editions[0], piece);
        }
    }
    starter.iter().for_each(|code| list(&mut functions, PROGRAM.into(), code, 0));
    let (module, ids, frame) =
        define(backend, pieces, &functions, text).map_err(Error::from_back_end)?;
    let mut product = module.finish();
    // The padding lies before a function, since debuggers expect it to start with its prologue.
    for (Named { code, .. }, &id) in functions.iter().zip(&ids) {
        let symbol = product.function_symbol(id);
        let symbol = product.object.symbol_mut(symbol);
        symbol.value += u64::from(code.offset_in_line);
        symbol.size -= u64::from(code.offset_in_line);
    }
    if let Some((source, watched)) = debug {
        let described = functions.iter().zip(ids).map(|(it, id)| (&it.name[..], it.code, id));
        dwarf::describe(&mut product, source, &described.collect::<Vec<_>>(), frame, watched)?;
    }
    product.emit().map_err(Error::from_back_end)
}

/// Adds a function, and then its kernels.
fn list<'a>(functions: &mut Vec<Named<'a>>, owner: String, code: &'a Code, piece: usize) {
    let kernels = (0..)
        .zip(&code.kernels)
        .map(|(number, code)| (Symbol::Kernel(number).within(&owner), code));
    let all = [(owner.clone(), code)].into_iter().chain(kernels);
    functions.extend(all.map(|(name, code)| Named { name, owner: owner.clone(), code, piece }));
}

fn define(
    backend: &Backend,
    pieces: &[Vec<Code>],
    functions: &[Named],
    mut text: Vec<u8>,
) -> Result<(ObjectModule, Vec<FuncId>, DataId), Box<ModuleError>> {
    let names = cranelift_module::default_libcall_names();
    let mut module = ObjectModule::new(ObjectBuilder::new(backend.isa.clone(), "program", names)?);

    let text_id = module.declare_data(&Symbol::Text.to_string(), Linkage::Local, false, false)?;
    let mut data = DataDescription::new();
    text.extend([0; TEXT_PADDING]);
    data.define(text.into());
    module.define_data(text_id, &data)?;

    let mut zeros = |name: &str, bytes: u32| -> Result<_, Box<ModuleError>> {
        let id = module.declare_data(name, Linkage::Local, true, false)?;
        let mut data = DataDescription::new();
        data.define_zeroinit(bytes as usize);
        data.set_align(16);
        module.define_data(id, &data)?;
        Ok(id)
    };
    let frame_bytes = functions.iter().fold(1, |most, it| it.code.frame_bytes.max(most));
    let frame_id = zeros(&Symbol::Frame.to_string(), frame_bytes)?;
    let mut scratch_ids = Vec::new();
    for (piece, bytes) in pieces.iter().map(|editions| editions[0].scratch_bytes).enumerate() {
        let name = format!("{}_{piece}", Symbol::Scratch);
        scratch_ids.push(if bytes > 0 { zeros(&name, bytes)? } else { frame_id });
    }

    // The code is already compiled, so the signatures declared here are never used.
    let signature = module.make_signature();
    let mut ids = Vec::new();
    for Named { name, .. } in functions {
        let linkage = if name == PROGRAM { Linkage::Export } else { Linkage::Local };
        ids.push(module.declare_function(name, linkage, &signature)?);
    }
    for (Named { owner, code, piece, .. }, &id) in functions.iter().zip(&ids) {
        let mut relocs = Vec::new();
        for reference in &code.references {
            let name = match reference.symbol {
                Symbol::Text => text_id.into(),
                Symbol::Frame => frame_id.into(),
                Symbol::Scratch => scratch_ids[*piece].into(),
                // Importing a function that is declared already finds that one.
                function => module
                    .declare_function(&function.within(owner), Linkage::Import, &signature)?
                    .into(),
            };
            let offset = code.offset_in_line + reference.offset;
            relocs.push(ModuleReloc {
                offset,
                kind: reference.kind,
                name,
                addend: reference.addend,
            });
        }
        let bytes = [&vec![TRAP; code.offset_in_line as usize][..], &code.bytes].concat();
        module.define_function_bytes(id, CACHE_LINE.into(), &bytes, &relocs)?;
    }
    Ok((module, ids, frame_id))
}
