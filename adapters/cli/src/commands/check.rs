//! The `check` command.

use std::path::Path;
use std::process::ExitCode;

use minmarg::io::Instance;

use crate::Failure;
use crate::options::input::{self, Input};
use crate::output::number;
use crate::process::console::Console;

/// The result of checking one solution or one certificate.
struct Finding {
    message: String,
    passed: bool,
}

pub fn check(
    input: &Input,
    solution: Option<&Path>,
    certificate: Option<&Path>,
    console: &Console,
) -> Result<ExitCode, Failure> {
    if input::is_standard_stream(&input.file) && solution.is_some_and(input::is_standard_stream) {
        return Err("the model and the solution cannot both come from standard input".into());
    }
    let instance = input.read()?;
    input::print_assumptions(&instance, console);
    let solution = solution.map(|path| check_solution(&instance, path));
    let certificate = certificate.map(|path| check_certificate(&instance, path));
    let findings: Vec<Finding> = solution
        .into_iter()
        .chain(certificate)
        .collect::<Result<_, _>>()?;
    findings
        .iter()
        .try_for_each(|finding| console.print(&finding.message))?;
    Ok(match findings.iter().all(|finding| finding.passed) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    })
}

fn check_solution(instance: &Instance, path: &Path) -> Result<Finding, Failure> {
    let verdict = if input::is_standard_stream(path) {
        instance.check_from(std::io::stdin(), input::STDIN)?
    } else {
        instance.check(path)?
    };
    let message = match &verdict {
        Ok(objective) => format!("feasible: objective {}", number::exact(*objective)),
        Err(violation) => format!("infeasible: {violation}"),
    };
    Ok(Finding {
        message,
        passed: verdict.is_ok(),
    })
}

fn check_certificate(instance: &Instance, path: &Path) -> Result<Finding, Failure> {
    let verified = minmarg::verify(instance.model()?, path)?;
    let [bound, claimed] = [verified.bound, verified.claimed].map(number::exact);
    let mut message = match verified.is_confirmed {
        true => format!("certified: bound {bound}"),
        false => format!(
            "not certified: the multipliers give the bound {bound}, and the checkpoint claims {claimed}"
        ),
    };
    if let Some(objective) = verified.objective {
        message += &format!(
            "\nits solution is feasible: objective {}",
            number::exact(objective)
        );
    }
    Ok(Finding {
        message,
        passed: verified.is_confirmed,
    })
}
