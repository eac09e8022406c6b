//! The `check` command.

use std::path::Path;
use std::process::ExitCode;

use crate::console::Console;
use crate::input::{self, Input};
use crate::{Failure, number};

pub fn check(input: &Input, solution: &Path, console: &Console) -> Result<ExitCode, Failure> {
    if input::is_standard(&input.file) && input::is_standard(solution) {
        return Err("the model and the solution cannot both come from standard input".into());
    }
    let instance = input.read()?;
    input::tell_assumptions(&instance, console);
    let verdict = if input::is_standard(solution) {
        instance.check_from(std::io::stdin(), input::STDIN)?
    } else {
        instance.check(solution)?
    };
    let (verdict, status) = match verdict {
        Ok(objective) => (
            format!("feasible: objective {}", number::exact(objective)),
            ExitCode::SUCCESS,
        ),
        Err(violation) => (format!("infeasible: {violation}"), ExitCode::FAILURE),
    };
    console.print(&verdict)?;
    Ok(status)
}
