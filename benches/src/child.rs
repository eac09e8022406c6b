//! Runs this program again, for a measurement that needs a process of its own.

use std::process::Command;

use minmarg_benches::Failure;

/// The numbers that the child prints. If it prints another count, its stderr is the error.
pub fn numbers<const N: usize>(
    set_up: impl FnOnce(&mut Command) -> &mut Command,
) -> Result<[f64; N], Failure> {
    let output = set_up(&mut Command::new(std::env::current_exe()?)).output()?;
    let words = str::from_utf8(&output.stdout)?.split_whitespace();
    let numbers = Result::<Vec<f64>, _>::from_iter(words.map(str::parse))?;
    (numbers.try_into()).map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

/// Of this process. Not a number where the system does not tell it.
pub fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let rest = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = rest.and_then(|rest| rest.split_whitespace().next()?.parse().ok());
    kibibytes.unwrap_or(f64::NAN) * 1024.0 / 1e6
}
