//! The `check` command.

use std::path::Path;
use std::process::ExitCode;

use minmarg::io;

use crate::console::Console;
use crate::{Failure, number};

pub fn check(file: &Path, solution: &Path, console: &Console) -> Result<ExitCode, Failure> {
    let model = io::read_model(file)?;
    let (verdict, status) = match model.check(&io::read_solution(solution, &model)?) {
        Ok(solution) => {
            let objective = number::exact(solution.objective());
            (
                format!("feasible: objective {objective}"),
                ExitCode::SUCCESS,
            )
        }
        Err(violation) => (format!("infeasible: {violation}"), ExitCode::FAILURE),
    };
    console.print(&verdict)?;
    Ok(status)
}
