//! Console output. The live progress line shows only on a terminal, and is cleared for other output.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use log::Log;

use crate::Failure;
use crate::process::{allocator, system};

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Console {
    live_line: ProgressBar,
}

impl Console {
    /// Also installs the logger.
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
        let live_line = ProgressBar::new_spinner().with_style(style);
        let filter = env_logger::Env::default().default_filter_or("warn");
        let logger = Logger {
            inner: env_logger::Builder::from_env(filter)
                .format(write_record)
                .build(),
            live_line: live_line.clone(),
        };
        log::set_max_level(logger.inner.filter());
        // This fails only if there is a logger already.
        log::set_logger(Box::leak(Box::new(logger))).ok();
        Self { live_line }
    }

    pub fn is_live(&self) -> bool {
        !self.live_line.is_hidden()
    }

    pub fn start_live_line(&self, text: &'static str) {
        if self.is_live() {
            self.live_line.set_message(text);
            // The thread that redraws could get stuck without memory, and keep the line locked.
            if system::address_limit().is_none() {
                self.live_line.enable_steady_tick(REDRAW_INTERVAL);
            }
        }
    }

    pub fn update_live_line(&self, text: String) {
        self.live_line.set_message(text);
    }

    /// Prints to stderr, above the live line. A write error is ignored: it cannot be reported.
    pub fn log(&self, text: &str) {
        (self.live_line).suspend(|| writeln!(io::stderr(), "{text}").ok());
    }

    /// Ends the live line and prints to stdout. A broken pipe is not an error.
    pub fn print(&self, text: &str) -> Result<(), Failure> {
        self.live_line.finish_and_clear();
        match writeln!(io::stdout(), "{text}") {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot print the result: {error}").into())
            }
            _ => Ok(()),
        }
    }

    /// Ends the live line and prints to stderr. A write error is ignored: it cannot be reported.
    pub fn eprint(&self, text: &str) {
        self.live_line.finish_and_clear();
        writeln!(io::stderr(), "{text}").ok();
    }
}

fn write_record(out: &mut env_logger::fmt::Formatter, record: &log::Record<'_>) -> io::Result<()> {
    let level = match record.level() {
        log::Level::Warn => "warning".to_owned(),
        other => other.as_str().to_lowercase(),
    };
    writeln!(out, "{level}: {}", record.args())
}

struct Logger {
    inner: env_logger::Logger,
    live_line: ProgressBar,
}

impl Log for Logger {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        self.inner.enabled(metadata)
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.inner.matches(record) {
            allocator::as_writer(|| self.live_line.suspend(|| self.inner.log(record)));
        }
    }

    fn flush(&self) {
        self.inner.flush();
    }
}
