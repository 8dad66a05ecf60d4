//! Keeps each thread on a core of its own while a stage starts.
//!
//! Linux can leave two threads on one core for the whole of a short stage, above all while the idle threads of a
//! caller's BLAS spin on the others. Those sleep after a fifth of a second.

use std::time::Duration;

const HELD: Duration = Duration::from_millis(500);

/// It does nothing unless there is a thread for every core that the process may use, since the rest may be meant for other
/// processes. A thread that a pool's thread starts meanwhile would stay on its core.
pub fn hold_apart() {
    let bytes = size_of::<libc::cpu_set_t>();
    // SAFETY: a set is an array of integers, for which zeros are valid.
    let empty: libc::cpu_set_t = unsafe { std::mem::zeroed() };
    let mut allowed = empty;
    // SAFETY: the size is the set's. On failure it stays empty.
    unsafe { libc::sched_getaffinity(0, bytes, &mut allowed) };
    // SAFETY: every number is within the set.
    let cores: Vec<usize> = (0..8 * bytes).filter(|&core| unsafe { libc::CPU_ISSET(core, &allowed) }).collect();
    if cores.len() != rayon::current_num_threads() {
        return;
    }
    // SAFETY: the size is the set's. On failure the thread runs where it did.
    let confine = move |set: &libc::cpu_set_t| _ = unsafe { libc::sched_setaffinity(0, bytes, set) };
    let release = move || {
        std::thread::sleep(HELD);
        rayon::spawn_broadcast(move |_| confine(&allowed));
    };
    if std::thread::Builder::new().stack_size(1 << 16).spawn(release).is_ok() {
        rayon::spawn_broadcast(move |thread| {
            let mut own = empty;
            // SAFETY: the number came from a set.
            unsafe { libc::CPU_SET(cores[thread.index()], &mut own) };
            confine(&own);
        });
    }
}
