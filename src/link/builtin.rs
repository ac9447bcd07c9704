//! Linking in this process with `libwild`, over files that exist only in memory.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{iter, mem};

use libwild::error::{Error, Result};
use libwild::{Args, FileSystem, FileType, InputFileData, OutputFileData, OutputOptions};
use rayon_core::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder, Yield};

pub(super) fn link(object: &[u8], runtime: &[&[u8]], keep_debug_info: bool) -> Result<Vec<u8>> {
    // The copies are also aligned, as the linker needs and embedded bytes are not.
    let inputs: Vec<_> = iter::once(&object)
        .chain(runtime)
        .enumerate()
        .map(|(index, &bytes)| (format!("{index}.o"), Input(bytes.into())))
        .collect();

    let mut words = vec!["ld", "-m", "elf_x86_64", "-static", "--gc-sections", "-z", "noexecstack"];
    // Merging saves a few bytes and takes a good part of the time.
    words.push("--no-string-merge");
    if !keep_debug_info {
        words.push("--strip-all");
    }
    words.extend(inputs.iter().map(|(name, _)| name.as_str()));
    let mut args = Args::new(|| words.iter())?;
    args.parse(|| words.iter())?;

    let executable = Arc::default();
    let files = Files { inputs, executable: Arc::clone(&executable) };
    on_this_thread(|| libwild::Linker::with_file_system(files).run(&args).map(drop))??;
    Ok(mem::take(&mut executable.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// Keeps the linker's parallel loops on the calling thread: starting others costs more than it saves.
fn on_this_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    thread_local! {
        // A thread can join a pool only once.
        static POOL: std::result::Result<ThreadPool, ThreadPoolBuildError> =
            ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
    }
    POOL.with(|pool| {
        let pool = pool.as_ref()?;
        let result = pool.install(work);
        // The linker leaves jobs that free its memory, and no idle worker would ever run them.
        while pool.yield_now() == Some(Yield::Executed) {}
        Ok(result)
    })
}

struct Files {
    inputs: Vec<(String, Input)>,
    executable: Arc<Mutex<Vec<u8>>>,
}

#[derive(Clone, Debug)]
struct Input(Arc<[u8]>);

struct Output {
    bytes: Vec<u8>,
    destination: Arc<Mutex<Vec<u8>>>,
}

impl Files {
    fn find(&self, path: &Path) -> Result<&Input> {
        let found = self.inputs.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, input)| input).ok_or_else(|| no_such_file(path))
    }
}

fn no_such_file(path: &Path) -> Error {
    Error::with_message(format!("no file `{}` in memory", path.display()))
}

impl FileSystem for Files {
    type Input = Input;
    type Output = Output;

    fn open_input(&self, path: &Path, _prepopulate: bool) -> Result<(Input, Option<Arc<File>>)> {
        Ok((self.find(path)?.clone(), None))
    }

    fn file_type(&self, path: &Path) -> Result<FileType> {
        self.find(path).map(|_| FileType::File)
    }

    fn canonicalize(&self, path: &Path) -> Result<PathBuf> {
        Ok(path.to_owned())
    }

    fn remove_file(&self, path: &Path) -> Result {
        Err(no_such_file(path))
    }

    fn rename_file(&self, path: &Path, _new_path: &Path) -> Result {
        Err(no_such_file(path))
    }

    fn create_output(&self, _path: Arc<Path>, options: OutputOptions) -> Result<Output> {
        let bytes = vec![0; usize::try_from(options.size)?];
        Ok(Output { bytes, destination: Arc::clone(&self.executable) })
    }

    /// Only the linker's own debugging variables ask for these.
    fn write_auxiliary(&self, _path: &Path, _bytes: &[u8]) -> Result {
        Ok(())
    }
}

impl InputFileData for Input {
    fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl OutputFileData for Output {
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    fn finish(self) -> Result {
        *self.destination.lock().unwrap_or_else(PoisonError::into_inner) = self.bytes;
        Ok(())
    }
}
