//! The signals by which batch systems, and `mpirun`, ask a job to end.

use minmarg::Interrupt;

/// Makes SIGTERM and SIGUSR1 end the run as Ctrl-C does, so that it can save its checkpoint.
#[cfg(unix)]
pub fn forward(interrupt: Interrupt) {
    use signal_hook::consts::{SIGTERM, SIGUSR1};
    let listening =
        signal_hook::iterator::Signals::new([SIGTERM, SIGUSR1]).and_then(|mut signals| {
            std::thread::Builder::new()
                .spawn(move || signals.forever().for_each(|_| interrupt.trigger()))
        });
    if let Err(error) = listening {
        log::warn!("a signal will end the program without a checkpoint: {error}");
    }
}

#[cfg(not(unix))]
pub fn forward(_: Interrupt) {}

/// Ignores these signals and Ctrl-C on a worker rank, which must live until rank 0 ends the run.
pub fn ignore_on_worker() {
    forward(Interrupt::new());
    ctrlc::set_handler(|| {}).ok();
}
