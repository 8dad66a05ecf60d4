//! Memory for factors and fronts, in huge pages where the system has them.
//!
//! Faulting in 4 kB pages takes about as long as the arithmetic done on them, so the general allocator is bypassed.

use std::alloc::{Layout, alloc_zeroed};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use memmap2::{MmapMut, MmapRaw};

use crate::{Error, Result};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;
/// Address space that a thread reserves at a time. Only the part in use is backed by memory.
const RESERVATION: usize = 32 << 20;
/// Larger scratch buffers go back to the system: they are too few to be reused and too large to keep.
const LARGEST_REUSED: usize = 4 << 20;

/// A run of mapped bytes that no other `Span` overlaps. It starts on a cache line.
struct Span {
    map: Arc<MmapRaw>,
    start: usize,
    bytes: usize,
}

impl Span {
    fn map(bytes: usize) -> Result<Self> {
        let bytes = bytes.next_multiple_of(HUGE_PAGE);
        let map = MmapRaw::from(MmapMut::map_anon(bytes).map_err(|_| Error::Memory(bytes))?);
        prefer_huge_pages(map.as_mut_ptr(), bytes);
        Ok(Self { map: Arc::new(map), start: 0, bytes })
    }

    fn split_off(&mut self, bytes: usize) -> Self {
        let head = Self { map: self.map.clone(), start: self.start, bytes };
        self.start += bytes;
        self.bytes -= bytes;
        head
    }
}

/// Values of unspecified initial content.
pub struct Buffer<T> {
    span: Span,
    len: usize,
    values: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    fn new(span: Span, len: usize) -> Self {
        assert!(len * size_of::<T>() <= span.bytes && align_of::<T>() <= CACHE_LINE);
        Self { span, len, values: PhantomData }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the span is mapped, aligned, long enough (see `new`) and ours alone, and any bytes are a valid `T`.
        unsafe { std::slice::from_raw_parts(self.span.map.as_ptr().add(self.span.start).cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.span.map.as_mut_ptr().add(self.span.start).cast(), self.len) }
    }
}

/// A buffer that returns to its pool when dropped.
pub struct Scratch<'a, T> {
    buffer: Option<Buffer<T>>,
    pool: &'a Pool,
}

impl<T: Pod> Deref for Scratch<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.buffer.as_deref().unwrap_or_default()
    }
}

impl<T: Pod> DerefMut for Scratch<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        self.buffer.as_deref_mut().unwrap_or_default()
    }
}

impl<T> Drop for Scratch<'_, T> {
    fn drop(&mut self) {
        if let Some(Buffer { span, .. }) = self.buffer.take().filter(|buffer| buffer.span.bytes <= LARGEST_REUSED) {
            self.pool.shelf().returned[span.bytes.ilog2() as usize].push(span);
        }
    }
}

/// One thread's share of a pool. Aligned so that two threads' locks never share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shelf {
    unused: Option<Span>,
    /// By the logarithm of their size. The last one returned is the likeliest to be in the cache.
    returned: [Vec<Span>; LARGEST_REUSED.ilog2() as usize + 1],
}

impl Shelf {
    fn carve(&mut self, bytes: usize) -> Result<Span> {
        let unused = match &mut self.unused {
            Some(unused) if unused.bytes >= bytes => unused,
            spent => spent.insert(Span::map(bytes.max(RESERVATION))?),
        };
        Ok(unused.split_off(bytes))
    }
}

pub struct Pool {
    shelves: Vec<Mutex<Shelf>>,
}

impl Pool {
    pub fn new() -> Self {
        Self { shelves: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect() }
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        let thread = rayon::current_thread_index().unwrap_or(0);
        self.shelves[thread % self.shelves.len()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Room for values that live as long as the factors.
    pub fn lasting<T: Pod>(&self, len: usize) -> Result<Buffer<T>> {
        Ok(Buffer::new(self.shelf().carve((len * size_of::<T>()).next_multiple_of(CACHE_LINE))?, len))
    }

    pub fn scratch<T: Pod>(&self, len: usize) -> Result<Scratch<'_, T>> {
        let bytes = (len * size_of::<T>()).max(CACHE_LINE);
        let span = if bytes > LARGEST_REUSED {
            Span::map(bytes)?
        } else {
            let (bytes, mut shelf) = (bytes.next_power_of_two(), self.shelf());
            shelf.returned[bytes.ilog2() as usize].pop().map_or_else(|| shelf.carve(bytes), Ok)?
        };
        Ok(Scratch { buffer: Some(Buffer::new(span, len)), pool: self })
    }
}

/// Zeros whose pages are first touched by whichever thread fills them.
pub fn zeros<T: Pod>(len: usize) -> Result<Vec<T>> {
    let refusal = || Error::Memory(len.saturating_mul(size_of::<T>()));
    let layout = Layout::array::<T>(len).map_err(|_| refusal())?;
    if layout.size() == 0 {
        return Ok(vec![T::zeroed(); len]);
    }
    // SAFETY: the size is not zero.
    let start = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or_else(refusal)?.as_ptr();
    prefer_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave `start` with the layout of `len` values, and zero bytes are a valid `T`.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

#[cfg(target_os = "linux")]
fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    let skipped = start.align_offset(HUGE_PAGE);
    let whole = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if whole > 0 {
        // SAFETY: this advice never changes what memory holds. If it is refused, ordinary pages are used.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: *mut u8, _: usize) {}
