//! The `check` command.

use std::path::Path;
use std::process::ExitCode;

use minmarg::io::Instance;

use crate::console::Console;
use crate::input::{self, Input};
use crate::{Failure, number};

/// A verdict, and whether it is in favour.
type Finding = (String, bool);

pub fn check(
    input: &Input,
    solution: Option<&Path>,
    certificate: Option<&Path>,
    console: &Console,
) -> Result<ExitCode, Failure> {
    if input::is_standard(&input.file) && solution.is_some_and(input::is_standard) {
        return Err("the model and the solution cannot both come from standard input".into());
    }
    let instance = input.read()?;
    input::tell_assumptions(&instance, console);
    let solution = solution.map(|path| judge_solution(&instance, path));
    let certificate = certificate.map(|path| judge_certificate(&instance, path));
    let findings: Vec<Finding> = solution
        .into_iter()
        .chain(certificate)
        .collect::<Result<_, _>>()?;
    findings
        .iter()
        .try_for_each(|finding| console.print(&finding.0))?;
    Ok(match findings.iter().all(|finding| finding.1) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    })
}

fn judge_solution(instance: &Instance, path: &Path) -> Result<Finding, Failure> {
    let verdict = if input::is_standard(path) {
        instance.check_from(std::io::stdin(), input::STDIN)?
    } else {
        instance.check(path)?
    };
    Ok(match verdict {
        Ok(objective) => (
            format!("feasible: objective {}", number::exact(objective)),
            true,
        ),
        Err(violation) => (format!("infeasible: {violation}"), false),
    })
}

fn judge_certificate(instance: &Instance, path: &Path) -> Result<Finding, Failure> {
    let verified = minmarg::verify(instance.model()?, path)?;
    let [bound, claimed] = [verified.bound, verified.claimed].map(number::exact);
    let mut verdict = match verified.is_confirmed {
        true => format!("certified: bound {bound}"),
        false => format!(
            "not certified: the multipliers give the bound {bound}, and the checkpoint claims {claimed}"
        ),
    };
    if let Some(objective) = verified.objective {
        verdict += &format!(
            "\nits solution is feasible: objective {}",
            number::exact(objective)
        );
    }
    Ok((verdict, verified.is_confirmed))
}
