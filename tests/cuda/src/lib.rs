//! Puts the stand-in in the driver's place, and controls it.
//!
//! The loader gives cudarc the library of that name that the process has already, so the product needs
//! no switch for this.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use libloading::Library;

/// What the stand-in pretends to be.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Setup {
    /// The number of the call that fails, from 1. None does for 0.
    pub failing_call: u64,
    /// The number of the launch whose kernel faults, from 1. None does for 0.
    pub faulting_launch: u64,
    /// In bytes.
    pub memory: u64,
    /// For the order of blocks and threads.
    pub seed: u64,
    /// The number of GPUs.
    pub devices: i32,
    /// 1000 times the major version, and 10 times the minor one.
    pub driver_version: i32,
    /// As in `sm_70`.
    pub capability: i32,
    /// 1 if memory can be allocated in the stream's order.
    pub has_pools: i32,
    /// 1 if kernels give slightly wrong results.
    pub miscomputes: i32,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            failing_call: 0,
            faulting_launch: 0,
            memory: 1 << 30,
            seed: 1,
            devices: 1,
            driver_version: 12000,
            capability: 70,
            has_pools: 1,
            miscomputes: 0,
        }
    }
}

/// What has happened since the last setup. All but the first two are bytes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Counts {
    /// Of any function.
    pub calls: u64,
    /// Of any kernel.
    pub launches: u64,
    /// From the host.
    pub uploaded: u64,
    /// To the host.
    pub downloaded: u64,
    /// Of global memory. A word counts once for each block that reads it, and for each that writes it.
    pub accessed: u64,
    /// At present.
    pub allocated: u64,
    /// At the peak.
    pub most_allocated: u64,
}

/// Loads the stand-in `current` or `ancient`.
pub fn load(name: &str) -> Library {
    // SAFETY: the build script made this library, whose initialisers only fill its own tables.
    unsafe { Library::new(format!("{}/{name}/libcuda.so", env!("OUT_DIR"))) }
        .expect("the stand-in is built")
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| load("current"));

/// The use of the stand-in, which one test has at a time.
pub struct StandIn {
    _turn: MutexGuard<'static, ()>,
}

impl StandIn {
    /// None if `MINMARG_TEST_GPU` is set, which leaves the machine's own driver in place.
    pub fn take() -> Option<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        if std::env::var_os("MINMARG_TEST_GPU").is_some() {
            eprintln!("on the real GPU: what needs the stand-in is skipped");
            return None;
        }
        let stand_in = Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
        };
        stand_in.set_up(Setup::default());
        Some(stand_in)
    }

    /// Also starts the counts anew.
    pub fn set_up(&self, setup: Setup) {
        // SAFETY: the function has this type.
        unsafe { function::<extern "C" fn(&Setup, bool)>("stand_in_set_up")(&setup, false) }
    }

    /// As [`StandIn::set_up`], and ends a context that nobody may hold any more.
    pub fn reboot(&self, setup: Setup) {
        // SAFETY: the function has this type.
        unsafe { function::<extern "C" fn(&Setup, bool)>("stand_in_set_up")(&setup, true) }
    }

    /// Since the last setup.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        // SAFETY: the function has this type.
        unsafe { function::<extern "C" fn(&mut Counts)>("stand_in_count")(&mut counts) };
        counts
    }

    /// Of the kernel with this name, since the last setup.
    pub fn launches_of(&self, kernel: &str) -> u64 {
        let name = CString::new(kernel).expect("a name has no zero byte");
        // SAFETY: the function has this type, and copies the string.
        unsafe {
            function::<extern "C" fn(*const c_char) -> u64>("stand_in_launches")(name.as_ptr())
        }
    }

    /// Whether a thread has executed this line of the PTX, counted from 1, since the last setup.
    pub fn has_executed(&self, line: usize) -> bool {
        // SAFETY: the function has this type.
        unsafe { function::<extern "C" fn(usize) -> bool>("stand_in_has_executed")(line) }
    }

    /// The names of all the driver's functions that the process has called.
    pub fn called(&self) -> Vec<String> {
        // SAFETY: the function has this type, and gives null or a string that lives for ever.
        unsafe {
            let name = function::<extern "C" fn(usize) -> *const c_char>("stand_in_called");
            let names = (0..)
                .map(|index| name(index))
                .take_while(|name| !name.is_null());
            names
                .map(|name| CStr::from_ptr(name).to_string_lossy().into())
                .collect()
        }
    }
}

/// # Safety
/// `F` must be the function's type.
unsafe fn function<F: Copy>(name: &str) -> F {
    // SAFETY: the caller vouches for the type, and the library is never unloaded.
    *unsafe { LIBRARY.get::<F>(name) }.expect("the stand-in has this function")
}
