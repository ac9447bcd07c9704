//! Keeps racers on the same core, since the cores of a virtual machine often differ in speed.

/// Runs `work`, and every command that it starts, on the last core that this thread may use.
#[cfg(target_os = "linux")]
pub fn run<T>(work: impl FnOnce() -> T) -> T {
    use libc::{CPU_ISSET, CPU_SET, CPU_SETSIZE, cpu_set_t};

    const SIZE: usize = size_of::<cpu_set_t>();
    // SAFETY: all zeros is an empty set, each set has that size, and each core lies within it.
    let [all, one] = unsafe {
        let [mut all, mut one]: [cpu_set_t; 2] = std::mem::zeroed();
        libc::sched_getaffinity(0, SIZE, &mut all);
        let last = (0..CPU_SETSIZE as usize).rfind(|&core| CPU_ISSET(core, &all));
        CPU_SET(last.expect("a thread has a core"), &mut one);
        [all, one]
    };
    // SAFETY: the set has that size.
    let keep_to = |cores| assert_eq!(unsafe { libc::sched_setaffinity(0, SIZE, cores) }, 0);
    keep_to(&one);
    let result = work();
    keep_to(&all);
    result
}

#[cfg(not(target_os = "linux"))]
pub fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}
