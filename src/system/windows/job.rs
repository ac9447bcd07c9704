//! A process and all that it goes on to start.

use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::time::Duration;
use std::{io, mem, ptr, thread};

use windows_sys::Win32::Foundation::{HANDLE, NTSTATUS, RtlNtStatusToDosError};
use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::Threading::{CREATE_SUSPENDED, PROCESS_CREATION_FLAGS};

use super::checked;

// Rust's library keeps the handle of a child's thread to itself, so `ResumeThread` is out of reach.
#[link(name = "ntdll", kind = "raw-dylib")]
unsafe extern "system" {
    fn NtResumeProcess(process: HANDLE) -> NTSTATUS;
}

/// Its processes end when it is dropped, or when tlc is killed.
pub(crate) struct Job(OwnedHandle);

impl Job {
    /// The child joins the job before it runs, so that nothing that it starts gets away.
    pub fn start(
        command: &mut Command,
        flags: PROCESS_CREATION_FLAGS,
    ) -> io::Result<(Child, Self)> {
        let job = Self::new()?;
        let mut child = command.creation_flags(flags | CREATE_SUSPENDED).spawn()?;
        job.admit(&child).inspect_err(|_| _ = child.kill())?;
        Ok((child, job))
    }

    fn new() -> io::Result<Self> {
        // SAFETY: the new handle belongs to nothing else, and zeros are valid limits.
        unsafe {
            let handle = CreateJobObjectW(ptr::null(), ptr::null());
            checked((!handle.is_null()).into())?;
            let job = Self(OwnedHandle::from_raw_handle(handle));
            let mut limits: JOBOBJECT_EXTENDED_LIMIT_INFORMATION = mem::zeroed();
            // A crash must not wait for someone to close a dialogue box.
            limits.BasicLimitInformation.LimitFlags =
                JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
            let (kind, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
            checked(SetInformationJobObject(handle, kind, (&raw const limits).cast(), size))?;
            Ok(job)
        }
    }

    fn admit(&self, child: &Child) -> io::Result<()> {
        // SAFETY: both handles are open.
        unsafe {
            checked(AssignProcessToJobObject(self.0.as_raw_handle(), child.as_raw_handle()))?;
            match NtResumeProcess(child.as_raw_handle()) {
                0.. => Ok(()),
                status => Err(io::Error::from_raw_os_error(RtlNtStatusToDosError(status) as i32)),
            }
        }
    }

    /// Ends every process, and gives them a moment to let go of their files.
    pub fn kill(&self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 1) };
        for _ in (0..500).take_while(|_| self.accounts().ActiveProcesses > 0) {
            thread::sleep(Duration::from_millis(2));
        }
    }

    /// The sum over all threads of all its processes.
    pub fn cpu_time(&self) -> Duration {
        let accounts = self.accounts();
        Duration::from_nanos(100 * (accounts.TotalUserTime + accounts.TotalKernelTime) as u64)
    }

    /// Zeros, if Windows does not tell.
    fn accounts(&self) -> JOBOBJECT_BASIC_ACCOUNTING_INFORMATION {
        let mut accounts = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        let (kind, size) = (JobObjectBasicAccountingInformation, size_of_val(&accounts) as u32);
        let (job, place) = (self.0.as_raw_handle(), (&raw mut accounts).cast());
        // SAFETY: the place is of the type and size that this kind has.
        unsafe { QueryInformationJobObject(job, kind, place, size, ptr::null_mut()) };
        accounts
    }
}
