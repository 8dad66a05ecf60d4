//! Values that start on a cache line, so that no vector of them straddles two.

use std::ops::{Deref, DerefMut};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

impl<T> Deref for Aligned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T, const N: usize> Aligned<[T; N]> {
    const IS_UNPADDED: () = assert!(size_of::<Self>() == N * size_of::<T>());

    #[inline(always)]
    pub fn flatten(arrays: &[Self]) -> &[T] {
        let () = Self::IS_UNPADDED;
        // SAFETY: without padding, the arrays are one run of values, which is borrowed for as long as they are.
        unsafe { std::slice::from_raw_parts(arrays.as_ptr().cast(), N * arrays.len()) }
    }

    #[inline(always)]
    pub fn flatten_mut(arrays: &mut [Self]) -> &mut [T] {
        let () = Self::IS_UNPADDED;
        // SAFETY: as in `flatten`.
        unsafe { std::slice::from_raw_parts_mut(arrays.as_mut_ptr().cast(), N * arrays.len()) }
    }
}
