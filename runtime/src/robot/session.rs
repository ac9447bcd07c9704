//! The process's one robot, from its command line to its last act at any exit.

use core::ffi::CStr;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::SeqCst;

use super::driver::Driver;
use super::options::Options;
use super::output::{Output, WriteError, is_standard_output};
use super::picture::Picture;
use super::port::Fault;
use super::{Call, Reading, Simulator, World, log};
use crate::Console;
use crate::platform::{self, Errno};
use crate::process::{self, Ending, signals};
use crate::usage::{Quoted, refuse};

const WORLD_LIMIT_MIB: usize = 1;

static mut SESSION: MaybeUninit<Session> = MaybeUninit::uninit();
/// Set while `SESSION` is filled in and not yet finished.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

/// The robot that the command line asks for. Any trouble with it ends the process, with status 2.
pub struct Robot(PhantomData<*mut ()>);

struct Session {
    body: Body,
    log: Option<Output>,
    time_limit: u64,
}

#[expect(clippy::large_enum_variant, reason = "there is one, and no allocator")]
enum Body {
    Simulated(Simulator, Option<Picture>),
    Real(Driver),
}

impl Robot {
    /// `arguments` lacks the program's name.
    ///
    /// # Panics
    /// If the process has a robot already.
    pub fn start(
        console: &mut Console,
        arguments: &mut dyn Iterator<Item = &'static CStr>,
    ) -> Self {
        assert!(!IS_RUNNING.load(SeqCst));
        process::last_act::set(finish);
        let options = Options::parse(console, arguments);
        // This must not end the process on the spot, with the motors running.
        platform::survive_broken_pipes();
        let body = match options.port {
            Some(path) => {
                Body::Real(Driver::connect(path).unwrap_or_else(|fault| lose_port(path, fault)))
            }
            None => {
                let world = options.world.map_or_else(World::arena, read_world);
                Body::Simulated(Simulator::new(world), None)
            }
        };
        let time_limit = options.milliseconds.unwrap_or(u64::MAX);
        signals::deferred(|| {
            // SAFETY: the thread has the console, so it is the only one, and signals wait.
            let session = unsafe { (&raw mut SESSION).as_mut_unchecked() };
            session.write(Session { body, log: None, time_limit }).create_files(&options);
            IS_RUNNING.store(true, SeqCst);
        });
        Self(PhantomData)
    }

    /// The robot again, for a function that compiled code calls.
    ///
    /// # Safety
    /// This thread has called [`start`](Self::start).
    #[cfg(feature = "executable")]
    pub(crate) unsafe fn resume() -> Self {
        Self(PhantomData)
    }

    /// Does not return once the time given by `--seconds` is up.
    pub fn perform(&mut self, call: Call) -> Reading {
        // SAFETY: `start` has filled it in, on this thread, and signals wait.
        match signals::deferred(|| unsafe { session() }.perform(call)) {
            Ok(reading) => reading,
            Err(Stop::TimeIsUp) => process::end(Ending::Status(0)),
            Err(Stop::Port(path, fault)) => lose_port(path, fault),
            Err(Stop::Log(error)) => refuse(format_args!("{error}")),
        }
    }
}

/// # Safety
/// `SESSION` is filled in, and no earlier reference to it is used again.
unsafe fn session() -> &'static mut Session {
    // SAFETY: the caller promises it.
    unsafe { (&raw mut SESSION).as_mut_unchecked().assume_init_mut() }
}

enum Stop {
    TimeIsUp,
    Port(&'static CStr, Fault),
    Log(WriteError),
}

impl Session {
    fn create_files(&mut self, options: &Options) {
        fn fail<T>(error: WriteError) -> T {
            refuse(format_args!("{error}"))
        }
        // Neither file is emptied unless both can be written.
        if let (Some(log), Some(picture)) = (options.log, options.picture) {
            Output::try_creating(log).and(Output::try_creating(picture)).unwrap_or_else(fail);
            let both_print = is_standard_output(log) && is_standard_output(picture);
            if both_print || platform::is_same_file(log, picture) {
                refuse(format_args!("--log and --picture are both {}", Quoted(picture)));
            }
        }
        let create = |path| Output::create(path).unwrap_or_else(fail);
        self.log = options.log.map(create);
        if let Body::Simulated(_, picture) = &mut self.body {
            *picture = options.picture.map(create).map(Picture::new);
        }
    }

    fn milliseconds(&self) -> u64 {
        match &self.body {
            Body::Simulated(simulator, _) => simulator.milliseconds,
            Body::Real(driver) => driver.milliseconds(),
        }
    }

    fn perform(&mut self, call: Call) -> Result<Reading, Stop> {
        let started = self.milliseconds();
        let (pose, reading) = match &mut self.body {
            Body::Simulated(simulator, picture) => {
                picture.iter_mut().for_each(|picture| picture.observe(simulator));
                (Some(simulator.pose), simulator.perform(call))
            }
            Body::Real(driver) => {
                (None, driver.perform(call).map_err(|fault| Stop::Port(driver.path, fault))?)
            }
        };
        if let Some(out) = &mut self.log {
            log::write(out, started, call, reading, pose);
            // A real run is slow, so someone may be following its log.
            let mut is_urgent = matches!(self.body, Body::Real(_));
            if out.is_standard_output() {
                // SAFETY: the robot's thread has the console, and is not printing.
                unsafe { Console::resume() }.flush();
                is_urgent = true;
            }
            if (is_urgent || out.is_nearly_full())
                && let Err(error) = out.flush()
            {
                self.log = None;
                return Err(Stop::Log(error));
            }
        }
        if self.milliseconds() < self.time_limit { Ok(reading) } else { Err(Stop::TimeIsUp) }
    }
}

/// Stops the motors and completes the files, once, as the process ends. Tells if all went well.
fn finish() -> bool {
    if !IS_RUNNING.swap(false, SeqCst) {
        return true;
    }
    // SAFETY: it is filled in, and whatever this interrupts never goes on.
    let session = unsafe { session() };
    let report = |error: WriteError| process::report(format_args!("{error}"));
    let body = match &mut session.body {
        Body::Simulated(simulator, Some(picture)) => picture.finish(simulator).map_err(report),
        Body::Simulated(_, None) => Ok(()),
        Body::Real(driver) => driver.stop_motors().map_err(|_| {
            process::report(format_args!("the motors could not be stopped; switch the robot off"));
        }),
    };
    let log = session.log.as_mut().map_or(Ok(()), Output::flush).map_err(report);
    body.and(log).is_ok()
}

fn lose_port(path: &CStr, fault: Fault) -> ! {
    refuse(format_args!("the port {} {fault}", Quoted(path)))
}

fn read_world(path: &CStr) -> World {
    static mut FILE: [u8; (WORLD_LIMIT_MIB << 20) + 1] = [0; _];
    // SAFETY: a process reads one world.
    let file = unsafe { (&raw mut FILE).as_mut_unchecked() };
    let name = Quoted(path);
    let length = read_into(path, file).unwrap_or_else(|cause| {
        refuse(format_args!("cannot read the world {name}: {}", cause.in_full()))
    });
    if length == file.len() {
        refuse(format_args!("the world {name} is larger than the limit of {WORLD_LIMIT_MIB} MiB"));
    }
    World::read(&mut file[..length])
        .unwrap_or_else(|error| refuse(format_args!("the world {name}, {error}")))
}

fn read_into(path: &CStr, buffer: &mut [u8]) -> Result<usize, Errno> {
    let file = platform::open(path)?;
    let mut length = 0;
    while length < buffer.len() {
        match platform::read_some(file, &mut buffer[length..])? {
            0 => break,
            read => length += read,
        }
    }
    Ok(length)
}
