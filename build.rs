//! Builds the runtime that tlc embeds, and writes `runtimes.rs`, which `src/link` includes.
//!
//! Cargo builds a dependency neither as an executable nor as a static library, so this runs Cargo
//! again, offline, on a wrapper package with a profile and flags of its own.

use std::collections::HashSet;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each template's name, and the groups of `runtime/src/calls` that it holds.
/// A program is joined to the first that has all of its calls.
const TEMPLATES: &[(&str, &str)] = &[
    ("haskell", "governor, processor, tl, haskell"),
    ("python", "governor, processor, tl, python"),
    ("haskell_cores", "governor, processor, cores, tl, haskell"),
    ("python_cores", "governor, processor, cores, tl, python"),
    ("komainski", "governor, processor, cores, komainski"),
    ("machine", "governor, processor, machine"),
];

/// One way to build the runtime.
struct Recipe {
    /// Of `tlc-runtime`.
    feature: &'static str,
    /// Cargo's option for what to build.
    products: &'static str,
    /// For rustc, separated by blanks.
    flags: String,
}

fn main() -> Result<()> {
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("Cargo did not set OUT_DIR")?);
    ask_for_stack();
    let wrapper = Wrapper::create(&out_dir)?;
    let mut code = String::from("Embedded { templates: &[");
    let embed = |code: &mut String, name: &str, bytes: &[u8]| -> Result<()> {
        fs::write(out_dir.join(name), bytes)?;
        Ok(write!(code, "include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{name}\")),")?)
    };

    let folder = wrapper.build(&template_recipe()?)?;
    let suffix = if env::var_os("CARGO_CFG_WINDOWS").is_some() { "exe" } else { "" };
    for (name, _) in TEMPLATES {
        embed(&mut code, name, &fs::read(folder.join(name).with_extension(suffix))?)?;
    }
    code.push_str("], library: &[");
    let flags = "-Crelocation-model=pic".into();
    let folder = wrapper.build(&Recipe { feature: "library", products: "--lib", flags })?;
    let archive =
        fs::read(folder.join("libtlrt.a")).or_else(|_| fs::read(folder.join("tlrt.lib")))?;
    for (index, object) in needed_members(&archive)?.into_iter().enumerate() {
        embed(&mut code, &format!("library-{index}.o"), object)?;
    }
    Ok(fs::write(out_dir.join("runtimes.rs"), code + "] }\n")?)
}

/// Deeply nested programs need the 8 MiB that the other systems give. Windows would give one or two.
fn ask_for_stack() {
    match ["OS", "ENV"].map(|part| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default())
    {
        [system, _] if system != "windows" => {}
        [_, abi] if abi == "msvc" => println!("cargo::rustc-link-arg=/STACK:0x800000"),
        _ => println!("cargo::rustc-link-arg=-Wl,--stack,0x800000"),
    }
}

fn template_recipe() -> Result<Recipe> {
    // `src/link/elf.rs` needs the build ID's headers. Code and constants share pages, to save room.
    const ELF: &str = "-Clink-arg=-Wl,--build-id,-z,noseparate-code";
    const NO_LIBC: &str = "-Clink-arg=-nostdlib -Clink-arg=-Wl,--no-eh-frame-hdr";
    // `src/link/macho.rs` needs a segment for the code, and a signature to replace.
    const MACH_O: &str = "-Cstrip=symbols -Clink-arg=-Wl,-segprot,__TLC,rx,rx,-adhoc_codesign";
    const VISUAL_C: &str = "-Cstrip=symbols -Clink-arg=/ENTRY:tlrt_start -Clink-arg=/NODEFAULTLIB \
                            -Clink-arg=/SUBSYSTEM:CONSOLE -Clink-arg=/DEBUG:NONE";
    const MINGW: &str = "-Cstrip=symbols -Clink-arg=-nostartfiles \
                         -Clink-arg=-Wl,--entry,tlrt_start,--no-insert-timestamp";
    let [system, arch, abi] =
        ["OS", "ARCH", "ENV"].map(|part| env::var(format!("CARGO_CFG_TARGET_{part}")));
    let (feature, flags) = match (&*system?, &*arch?, &*abi?) {
        ("linux", "x86_64", abi) => {
            let alone = "-Crelocation-model=static -Crelro-level=off -Clink-arg=-static";
            let no_start = if abi == "musl" { "-Clink-self-contained=no" } else { "" };
            ("freestanding", format!("{ELF} {alone} {NO_LIBC} {no_start}"))
        }
        ("linux", ..) => ("executable", ELF.into()),
        ("macos", ..) => ("executable", MACH_O.into()),
        ("windows", "x86_64", "msvc") => ("executable", VISUAL_C.into()),
        ("windows", "x86_64", _) => ("executable", MINGW.into()),
        (system, arch, _) => return Err(format!("tlc has no runtime for {arch} {system}").into()),
    };
    Ok(Recipe { feature, products: "--bins", flags })
}

/// A package that makes templates and a static library of the runtime.
struct Wrapper {
    folder: PathBuf,
    tlc_source: PathBuf,
}

impl Wrapper {
    fn create(out_dir: &Path) -> Result<Self> {
        let runtime = env::var("DEP_TLRT_SOURCE")?;
        let tlc_source = env::current_dir()?;
        println!("cargo::rerun-if-changed={runtime}/src");
        println!("cargo::rerun-if-changed={runtime}/Cargo.toml");

        // `check`, `clippy` and `build` each have an OUT_DIR; a folder beside them serves all.
        let shared = out_dir.ancestors().take(4).find(|folder| folder.ends_with("build"));
        let folder = shared.unwrap_or(out_dir).join("tlc-embedded-runtime");
        fs::create_dir_all(folder.join("no-libc"))?;
        let runtime = runtime.replace('\\', "\\\\").replace('"', "\\\"");
        let mut manifest = MANIFEST.replace("RUNTIME", &runtime);
        write_if_changed(&folder.join("lib.rs"), "#![no_std]\nextern crate tlc_runtime;\n")?;
        for (name, groups) in TEMPLATES {
            write!(manifest, "[[bin]]\nname = '{name}'\npath = '{name}.rs'\n")?;
            let source = format!("#![no_std]\n#![no_main]\ntlc_runtime::template!({groups});\n");
            write_if_changed(&folder.join(name).with_extension("rs"), &source)?;
        }
        write_if_changed(&folder.join("Cargo.toml"), &manifest)?;
        // The `libc` crate asks for these even where it lends only constants.
        for name in ["c", "m", "rt", "pthread"] {
            write_if_changed(&folder.join(format!("no-libc/lib{name}.a")), "!<arch>\n")?;
        }
        Ok(Self { folder, tlc_source })
    }

    /// Returns the folder of the results.
    fn build(&self, recipe: &Recipe) -> Result<PathBuf> {
        let target = env::var("TARGET")?;
        let mut flags: Vec<_> = recipe.flags.split_whitespace().map(String::from).collect();
        if recipe.feature == "freestanding" {
            flags.push(format!("-Lnative={}", self.folder.join("no-libc").display()));
        }
        // Flags differ between recipes, and changing them in one folder would rebuild everything.
        let target_dir = self.folder.join(recipe.feature);
        let mut cargo = Command::new(env::var_os("CARGO").ok_or("Cargo did not set CARGO")?);
        cargo
            // Cargo looks here for its configuration, which may name vendored sources.
            .current_dir(&self.tlc_source)
            .args(["build", "--offline", "--profile=embedded", recipe.products, "--manifest-path"])
            .arg(self.folder.join("Cargo.toml"))
            .arg(format!("--features=tlc-runtime/{}", recipe.feature))
            .args(["--target", &target])
            .env("CARGO_TARGET_DIR", &target_dir)
            .env("CARGO_BUILD_BUILD_DIR", &target_dir)
            // This outranks RUSTFLAGS and the configuration; an empty wrapper means none.
            .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
            .env("CARGO_INCREMENTAL", "0")
            .env("RUSTC_WRAPPER", "")
            .env("RUSTC_WORKSPACE_WRAPPER", "");

        // Prefer the locked versions. `cargo install` without `--locked` may have fetched others,
        // and then Cargo, being offline, picks among those that are here.
        let lock_file = self.folder.join("Cargo.lock");
        let locked = fs::read(self.tlc_source.join("Cargo.lock")).unwrap_or_default();
        fs::write(&lock_file, locked)?;
        if !cargo.output()?.status.success() {
            fs::remove_file(&lock_file)?;
            if !cargo.status()?.success() {
                return Err(format!("cannot build the {} runtime", recipe.feature).into());
            }
        }
        Ok(target_dir.join(target).join("embedded"))
    }
}

/// Every setting is spelt out, because a user's `release` profile would show through a gap.
const MANIFEST: &str = r#"
[package]
name = "tlrt"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
tlc-runtime = { path = "RUNTIME", default-features = false }

[profile.embedded]
inherits = "release"
opt-level = 3
lto = "fat"
codegen-units = 1
panic = "abort"
debug = false
debug-assertions = false
overflow-checks = false
strip = "debuginfo"

# This picks tables of 1 KB instead of 17.
[profile.embedded.package.zmij]
opt-level = "s"

[workspace]
"#;

/// The runtime's own object, then those of `compiler_builtins` that it needs, directly or not.
/// Searching the whole archive at each link would take several times as long as the link.
fn needed_members(archive: &[u8]) -> Result<Vec<&[u8]>> {
    let mut unused = Vec::new();
    for member in ArchiveFile::parse(archive)?.members() {
        let data = member?.data(archive)?;
        if let Ok(file) = object::File::parse(data) {
            unused.push((data, file));
        }
    }
    let mut needed = Vec::new();
    let mut defined = HashSet::new();
    // Mach-O starts C names with an underscore.
    let mut wanted: Vec<&[u8]> = vec![b"_main", b"main", b"__wrap_main"];
    while let Some(name) = wanted.pop() {
        if defined.contains(name) {
            continue;
        }
        let provides = |file| definitions(file).any(|defined| defined == name);
        let Some(index) = unused.iter().position(|(_, file)| provides(file)) else { continue };
        let (data, file) = unused.remove(index);
        defined.extend(definitions(&file));
        let imports = file.symbols().filter(ObjectSymbol::is_undefined);
        // What Windows provides, the driver has import libraries for.
        let names = imports.filter_map(|symbol| symbol.name_bytes().ok());
        wanted.extend(names.filter(|name| !name.starts_with(b"__imp_")));
        needed.push(data);
    }
    if needed.is_empty() {
        return Err("the runtime's archive has no entry point".into());
    }
    Ok(needed)
}

fn definitions<'data>(file: &object::File<'data>) -> impl Iterator<Item = &'data [u8]> {
    let exports = file.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined());
    exports.filter_map(|symbol| symbol.name_bytes().ok())
}

/// Keeps the file's time if it can, since Cargo goes by that.
fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs::read(path).ok().as_deref() != Some(text.as_bytes()) {
        fs::write(path, text)?;
    }
    Ok(())
}
