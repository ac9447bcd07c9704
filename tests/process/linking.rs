use crate::support::{Folder, Ran, TLC};

#[test]
#[cfg(target_arch = "x86_64")]
fn a_small_executable_is_static_and_needs_no_tools_or_temporary_folder() {
    // It calls every function of the runtime.
    let folder = Folder::with_program(
        "print \"n?\"\ninput n\nprint n / 4\nif n < 0 goto nowhere\nprint unset\n",
    );
    for dialect in ["haskell", "python"] {
        let mut tlc = folder.command(TLC);
        tlc.env_clear().env("PATH", "").env("TMPDIR", folder.path("missing"));
        Ran::of(tlc.args(["prog.txt", "--dialect", dialect])).expect(0);
        // That leaves 20 KB for the code of a small program.
        let executable = folder.bytes("prog");
        assert!(executable.len() <= 44_000, "{dialect}: {} bytes", executable.len());
        assert!(!needs_a_loader(&executable));
        Ran::with_input(folder.command(folder.path("prog")).env_clear(), "1").prints("n?\n0.25\n");
    }
}

#[test]
fn a_driver_links_against_libc_and_leaves_no_temporary_files() {
    let folder = Folder::with_program("print 1 / 3\n");
    link_with("cc", &folder).expect(0);
    folder.run("prog").expect(0).prints("0.33333334\n");
    assert!(needs_a_loader(&folder.bytes("prog")));
    assert_eq!(folder.names(), ["prog", "prog.txt"]);
}

#[test]
fn a_bad_driver_is_named_and_leaves_nothing() {
    let folder = Folder::with_program("print 1\n");
    for (driver, cause) in [
        ("no such driver", "cannot find the linker `no such driver`"),
        ("./prog.txt", "cannot run the linker `./prog.txt`"),
        ("false", "the linker `false` failed"),
        ("true", "the linker `true` wrote no executable"),
    ] {
        link_with(driver, &folder).refuses(cause);
        assert_eq!(folder.names(), ["prog.txt"]);
    }
}

/// Temporary files go in the folder too.
fn link_with(driver: &str, folder: &Folder) -> Ran {
    Ran::of(
        folder.command(TLC).args(["prog.txt", "--linker", driver]).env("TMPDIR", folder.path("")),
    )
}

/// Whether a 64-bit ELF file names a dynamic loader.
fn needs_a_loader(elf: &[u8]) -> bool {
    let header = &elf[..size_of::<libc::Elf64_Ehdr>()];
    // SAFETY: the slice is as long as the header, for which any bytes are valid.
    let header = unsafe { header.as_ptr().cast::<libc::Elf64_Ehdr>().read_unaligned() };
    let segments = elf[header.e_phoff as usize..].chunks(header.e_phentsize.into());
    segments
        .take(header.e_phnum.into())
        .any(|entry| entry.starts_with(&libc::PT_INTERP.to_ne_bytes()))
}

#[test]
#[ignore = "needs elfutils and binutils"]
fn other_tools_are_content_with_every_kind_of_executable() {
    let folder = Folder::with_program("print 7\n");
    folder.write("large.txt", "let x = 7\n".to_owned() + &"print x\n".repeat(3000));
    folder.write("prog.while", "x := 7;");
    folder.write("prog.ski", "printski(7);");
    for source in ["prog.txt", "large.txt", "prog.while", "prog.ski"] {
        for options in [&[][..], &["--dialect", "python"], &["-g"], &["-g", "-O0"]] {
            folder.tlc(&[&[source, "-o", "out"], options].concat()).expect(0);
            let lint = Ran::of(folder.command("eu-elflint").args(["--strict", "out"]));
            assert_eq!(lint.stdout, "No errors\n", "{source} {options:?}");
            assert_eq!(Ran::of(folder.command("strip").arg("out")).expect(0).stderr, "");
            folder.run("out").expect(0).prints("7");
        }
    }
}
