//! Builds the runtime that tlc embeds, and writes `runtimes.rs`, which `src/link` includes.
//!
//! Cargo does not build a dependency as a static library, so this runs Cargo again, offline, on a
//! wrapper package with a profile and flags of its own.

use std::collections::HashSet;
use std::error::Error;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Platform {
    /// The field of `link::Objects`.
    field: &'static str,
    feature: &'static str,
    relocation_model: &'static str,
}

const FREESTANDING: Platform =
    Platform { field: "freestanding", feature: "freestanding", relocation_model: "static" };
const HOSTED: Platform =
    Platform { field: "hosted", feature: "executable", relocation_model: "pic" };

fn main() -> Result<()> {
    let out_dir = PathBuf::from(variable("OUT_DIR")?);
    let wrapper = Wrapper::create(&out_dir)?;
    let can_stand_free = variable("CARGO_CFG_TARGET_OS")? == "linux"
        && variable("CARGO_CFG_TARGET_ARCH")? == "x86_64";
    let mut code = String::from("Objects {");
    for (platform, wanted) in [(FREESTANDING, can_stand_free), (HOSTED, true)] {
        write!(code, " {}: &[", platform.field)?;
        if wanted {
            let archive = wrapper.build(&platform)?;
            for (index, object) in needed_members(&archive)?.into_iter().enumerate() {
                let name = format!("{}-{index}.o", platform.field);
                fs::write(out_dir.join(&name), object)?;
                write!(code, "embed!({name:?}),")?;
            }
        }
        code.push_str("],");
    }
    Ok(fs::write(out_dir.join("runtimes.rs"), code + "}\n")?)
}

/// A package that makes a static library of the runtime.
struct Wrapper {
    folder: PathBuf,
    tlc_source: PathBuf,
}

impl Wrapper {
    fn create(out_dir: &Path) -> Result<Self> {
        let runtime = env::var("DEP_TLRT_SOURCE")?;
        let tlc_source = PathBuf::from(variable("CARGO_MANIFEST_DIR")?);
        println!("cargo::rerun-if-changed={runtime}/src");
        println!("cargo::rerun-if-changed={runtime}/Cargo.toml");

        // `check`, `clippy` and `build` each have an OUT_DIR; a folder beside them serves all.
        let shared = out_dir.ancestors().take(4).find(|folder| folder.ends_with("build"));
        let folder = shared.unwrap_or(out_dir).join("tlc-embedded-runtime");
        fs::create_dir_all(&folder)?;
        let runtime = runtime.replace('\\', "\\\\").replace('"', "\\\"");
        write_if_changed(&folder.join("Cargo.toml"), &MANIFEST.replace("RUNTIME", &runtime))?;
        write_if_changed(&folder.join("lib.rs"), "#![no_std]\nextern crate tlc_runtime;\n")?;
        Ok(Self { folder, tlc_source })
    }

    /// Returns the archive.
    fn build(&self, platform: &Platform) -> Result<Vec<u8>> {
        let target = variable("TARGET")?;
        // Flags differ between platforms, and changing them in one folder would rebuild everything.
        let target_dir = self.folder.join(platform.field);
        let mut cargo = Command::new(variable("CARGO")?);
        cargo
            // Cargo looks here for its configuration, which may name vendored sources.
            .current_dir(&self.tlc_source)
            .args(["build", "--offline", "--profile=embedded", "--manifest-path"])
            .arg(self.folder.join("Cargo.toml"))
            .arg(format!("--features=tlc-runtime/{}", platform.feature))
            .arg("--target")
            .arg(&target)
            .env("CARGO_TARGET_DIR", &target_dir)
            .env("CARGO_BUILD_BUILD_DIR", &target_dir)
            // This outranks RUSTFLAGS and the configuration; an empty wrapper means none.
            .env(
                "CARGO_ENCODED_RUSTFLAGS",
                format!("-Crelocation-model={}", platform.relocation_model),
            )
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
                return Err(format!("cannot build the {} runtime", platform.field).into());
            }
        }
        Ok(fs::read(target_dir.join(target).join("embedded/libtlrt.a"))?)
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
    let mut wanted: Vec<&[u8]> = vec![b"_main", b"main", b"_start"];
    while let Some(name) = wanted.pop() {
        if defined.contains(name) {
            continue;
        }
        let provides = |file| definitions(file).any(|defined| defined == name);
        let Some(index) = unused.iter().position(|(_, file)| provides(file)) else { continue };
        let (data, file) = unused.remove(index);
        defined.extend(definitions(&file));
        let imports = file.symbols().filter(ObjectSymbol::is_undefined);
        wanted.extend(imports.filter_map(|symbol| symbol.name_bytes().ok()));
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

fn variable(name: &str) -> Result<OsString> {
    env::var_os(name).ok_or_else(|| format!("Cargo did not set {name}").into())
}
