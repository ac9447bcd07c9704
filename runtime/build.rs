//! Tells tlc's build script, as `DEP_TLRT_SOURCE`, where to find this crate's source.

fn main() {
    let source = std::env::var("CARGO_MANIFEST_DIR").expect("the source's path is UTF-8");
    println!("cargo::metadata=source={source}");
    println!("cargo::rerun-if-changed=build.rs");
}
