//! What must be done however the process ends. It is set at run time, so that a program without a
//! robot carries none of the robot's code.

use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::SeqCst;
use core::{mem, ptr};

/// Tells if all went well.
type Act = fn() -> bool;

static ACT: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

pub(crate) fn set(act: Act) {
    ACT.store(act as *mut (), SeqCst);
}

pub(super) fn perform() -> bool {
    // SAFETY: the pointer is null, or an `Act`.
    unsafe { mem::transmute::<*mut (), Option<Act>>(ACT.load(SeqCst)) }.is_none_or(|act| act())
}
