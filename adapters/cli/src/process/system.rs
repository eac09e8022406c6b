//! The calls to the C library that no safe interface offers.

#![allow(unsafe_code)]

/// Whether the process ignores the signal.
#[cfg(unix)]
pub fn ignores(signal: i32) -> bool {
    // SAFETY: Zeros are a valid `sigaction`, and without a new action the call only fills in the old one.
    unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut old) == 0
            && old.sa_sigaction == libc::SIG_IGN
    }
}

/// The lesser of `ulimit -v` and `ulimit -d`, in bytes.
#[cfg(unix)]
pub fn address_limit() -> Option<usize> {
    let limit = |resource| {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: The call only writes to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (usize::try_from(limit.rlim_cur).ok()).filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
    };
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(limit);
    limits.into_iter().flatten().min()
}

#[cfg(not(unix))]
pub fn address_limit() -> Option<usize> {
    None
}

/// Glibc gives each thread an arena, which takes 64 MB of addresses, and failing that a page for each
/// allocation. This allows one for each gigabyte of the limit. It must come before the threads.
pub fn limit_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = address_limit() {
        let arenas = (1 + (limit >> 30)).min(1024) as i32;
        // SAFETY: It takes any positive count, and touches no memory of ours.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}
