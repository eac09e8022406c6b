//! The system's allocator, but a thread that it refuses waits for memory instead of aborting the process.
//!
//! The solver watches its memory, and yet one large array can pass a limit on the address space. The program
//! then still has to write the result.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use minmarg::Interrupt;

use crate::process::system;

const RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// The retries after which a thread is stuck, and after which one that writes the result aborts.
const PATIENCE: u32 = 30;
const WRITER_PATIENCE: u32 = 300;

/// Then a stuck thread aborts the process, which nothing has ended.
const LONGEST_WAIT: Duration = Duration::from_secs(30);

/// The reserve is one part in so many of the address space, and at most this. Its pages are never touched.
const RESERVE_PARTS: usize = 20;
const MOST_RESERVED: usize = 256 << 20;

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static HAS_FAILED: AtomicBool = AtomicBool::new(false);
/// The most retries of any allocation by a thread that is no writer.
static RETRIES: AtomicU32 = AtomicU32::new(0);

thread_local! {
    static IS_WRITER: Cell<bool> = const { Cell::new(false) };
}

#[global_allocator]
static ALLOCATOR: Patient = Patient;

struct Patient;

// SAFETY: Each call goes to `System` unchanged. One that returns null has had no effect, and so may be repeated.
unsafe impl GlobalAlloc for Patient {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller's duties are the same.
        obtain(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller's duties are the same.
        obtain(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: The caller's duties are the same, and the block is from `System`.
        obtain(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: The caller's duties are the same, and the block is from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn obtain(attempt: impl Fn() -> *mut u8) -> *mut u8 {
    match attempt() {
        block if block.is_null() => wait_for(&attempt),
        block => block,
    }
}

#[cold]
fn wait_for(attempt: &dyn Fn() -> *mut u8) -> *mut u8 {
    let Some(interrupt) = INTERRUPT.get() else {
        return std::ptr::null_mut();
    };
    HAS_FAILED.store(true, Ordering::Relaxed);
    interrupt.trigger();
    let is_writer = IS_WRITER.get();
    if is_writer {
        *RESERVE.lock().unwrap_or_else(PoisonError::into_inner) = Vec::new();
    }
    for retry in 1..=if is_writer { WRITER_PATIENCE } else { PATIENCE } {
        thread::sleep(RETRY_INTERVAL);
        let block = attempt();
        if !block.is_null() {
            return block;
        } else if !is_writer {
            RETRIES.fetch_max(retry, Ordering::Relaxed);
        }
    }
    if !is_writer {
        thread::sleep(LONGEST_WAIT);
    }
    std::ptr::null_mut()
}

/// From now on a refusal under a limit on the address space triggers the interrupt. The caller becomes a
/// writer, and must look for a stuck thread.
pub fn arm(interrupt: Interrupt) {
    if let Some(limit) = system::address_limit() {
        let mut reserve = RESERVE.lock().unwrap_or_else(PoisonError::into_inner);
        (reserve.try_reserve_exact((limit / RESERVE_PARTS).min(MOST_RESERVED))).ok();
        INTERRUPT.set(interrupt).ok();
    }
    set_writer(true);
}

/// A writer of results may use the reserve, and is never stuck.
pub fn set_writer(is_writer: bool) {
    IS_WRITER.set(is_writer);
}

/// For work under a lock that the result needs, where no thread may get stuck.
pub fn as_writer(work: impl FnOnce()) {
    let was_writer = IS_WRITER.replace(true);
    work();
    IS_WRITER.set(was_writer);
}

/// Whether the run was interrupted for want of memory.
pub fn has_failed() -> bool {
    HAS_FAILED.load(Ordering::Relaxed)
}

/// Whether a thread has given up. The process must then end without it.
pub fn is_stuck() -> bool {
    RETRIES.load(Ordering::Relaxed) >= PATIENCE
}
