//! Mutable statics on one core.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicBool, Ordering};

/// A value that one piece of code uses at a time.
pub struct Exclusive<T> {
    is_taken: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: only core 0 runs, and `with` lends the value to one caller at a time.
unsafe impl<T: Send> Sync for Exclusive<T> {}

impl<T> Exclusive<T> {
    pub const fn new(value: T) -> Self {
        Self { is_taken: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    /// Panics if it has interrupted another use.
    #[inline(always)]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        assert!(!self.is_taken.load(Ordering::Relaxed));
        self.is_taken.store(true, Ordering::Relaxed);
        core::sync::atomic::compiler_fence(Ordering::SeqCst);
        // SAFETY: an interrupt between the test and the store has finished by now, and a later one
        // finds the flag set.
        let result = work(unsafe { &mut *self.value.get() });
        core::sync::atomic::compiler_fence(Ordering::SeqCst);
        self.is_taken.store(false, Ordering::Relaxed);
        result
    }

    /// Does nothing if it has interrupted another use.
    pub fn try_with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        (!self.is_taken.load(Ordering::Relaxed)).then(|| self.with(work))
    }

    /// Ends a use that a crash has cut short, and gives whether there was one.
    ///
    /// # Safety
    ///
    /// That use must never resume, and the caller must allow for a value that is half changed.
    pub(crate) unsafe fn reclaim(&self) -> bool {
        let was_taken = self.is_taken.load(Ordering::Relaxed);
        self.is_taken.store(false, Ordering::Relaxed);
        was_taken
    }

    /// For a value that several priority levels use.
    #[inline(always)]
    pub fn locked<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        uninterrupted(|| self.with(work))
    }
}

#[inline(always)]
pub fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    let was_enabled = crate::boot::disable_interrupts();
    let result = work();
    crate::boot::restore_interrupts(was_enabled);
    result
}
