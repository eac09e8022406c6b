//! Ctrl-C, and the signals by which terminals, containers, batch systems and `mpirun` ask a job to end.

use std::process;
use std::time::{Duration, Instant};

use minmarg::Interrupt;

/// Tools such as `timeout` signal the process and then its group, so Ctrl-Cs this close count as one.
const DEBOUNCE: Duration = Duration::from_millis(500);

/// The shell's exit status for a death by SIGINT.
const ABORTED: i32 = 130;

/// Makes each signal end the run. Only a second Ctrl-C ends the process.
pub fn forward(interrupt: Interrupt) {
    let mut first = None;
    listen(move |is_ctrl_c| {
        interrupt.trigger();
        if is_ctrl_c && first.get_or_insert_with(Instant::now).elapsed() > DEBOUNCE {
            process::exit(ABORTED);
        }
    });
}

/// A worker rank must live until rank 0 ends the run.
pub fn ignore_on_worker() {
    listen(|_| {});
}

/// The handler is told whether the signal is Ctrl-C.
fn listen(handler: impl FnMut(bool) + Send + 'static) {
    if let Err(error) = start_listening(handler) {
        log::warn!("a signal will end the program without a result: {error}");
    }
}

#[cfg(unix)]
fn start_listening(mut handler: impl FnMut(bool) + Send + 'static) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

    let mut signals = signal_hook::iterator::Signals::new::<_, i32>([])?;
    let handle = signals.handle();
    // With SIGXFSZ caught, a file that grows too large is an error of its write alone.
    let listen = move || {
        let endings = signals.forever().filter(|&signal| signal != SIGXFSZ);
        endings.for_each(|signal| handler(signal == SIGINT));
    };
    std::thread::Builder::new()
        .stack_size(1 << 17)
        .spawn(listen)?;
    [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ]
        .into_iter()
        // `nohup` has made the process ignore it.
        .chain((!crate::process::system::ignores(SIGHUP)).then_some(SIGHUP))
        .try_for_each(|signal| handle.add_signal(signal))
}

#[cfg(not(unix))]
fn start_listening(mut handler: impl FnMut(bool) + Send + 'static) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(move || handler(true))
}
