//! The `convert` command.

use std::io::ErrorKind;
use std::path::Path;
use std::process::ExitCode;

use minmarg::io::{self, Cause, Format};

use crate::Failure;
use crate::options::input::{self, Input};
use crate::output::destination;
use crate::process::console::Console;

pub fn convert(
    input: &Input,
    out: &Path,
    to: Option<Format>,
    console: &Console,
) -> Result<ExitCode, Failure> {
    let by_name = || Format::from_path(out).filter(|format| format.is_writable());
    let format = to.or_else(by_name).ok_or_else(|| {
        format!(
            "cannot write {}: the name must end in .lp, .mps or .opb, or --to must give the format",
            out.display()
        )
    })?;
    if !input::is_standard_stream(out) {
        destination::require_writable(out, &input.file)?;
    }
    let instance = input.read()?;
    input::print_assumptions(&instance, console);
    if !input::is_standard_stream(out) {
        io::write_model(out, instance.model()?, format)?;
        return Ok(ExitCode::SUCCESS);
    }
    match io::write_model_to(std::io::stdout().lock(), instance.model()?, format) {
        Err(Cause::Io(error)) if error.kind() == ErrorKind::BrokenPipe => {}
        result => result.map_err(|cause| format!("cannot print the model: {cause}"))?,
    }
    Ok(ExitCode::SUCCESS)
}
