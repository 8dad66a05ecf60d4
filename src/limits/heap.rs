//! Lays each thread's small allocations in huge pages. Faulting them in 4 kB at a time takes a tenth of a short stage.

use std::hint::black_box;

/// The part of a thread's heap that gets huge pages. Only what is used is backed by memory.
const STRETCH: usize = 24 << 20;
/// A heap starts in small pages, up to the first boundary of a huge one.
const HUGE_PAGE: usize = 2 << 20;

/// Prepares the calling thread's heap, unless address space is limited.
///
/// Once glibc has freed a mapping, it serves smaller requests from the heap, and keeps twice that much there (see
/// `M_MMAP_THRESHOLD` in mallopt(3)). The program's allocator asks for huge pages for any large request, and they stay
/// with that part of the heap.
pub fn prepare() {
    let reserve = |bytes: usize| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(bytes).is_ok().then(|| black_box(block))
    };
    if super::soft_limit(libc::RLIMIT_AS).is_none() {
        drop(reserve(STRETCH + HUGE_PAGE));
        std::mem::forget(reserve(HUGE_PAGE));
        drop(reserve(STRETCH));
    }
}
