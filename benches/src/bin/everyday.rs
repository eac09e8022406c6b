//! minmarg beside microlp, both through good_lp, on small models of the kinds that its users write.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use good_lp::{ResolutionError, Solver, SolverModel, WithTimeLimit, variable::UnsolvedProblem};
use minmarg::Model;
use minmarg_benches::Options;
use minmarg_benches::suite::{Attempt, Benchmark, FLAGS};
use minmarg_test_support::GoodLpModel;

const EVERYDAY: Benchmark = Benchmark {
    name: "everyday",
    contenders: &[
        ("minmarg", |model, limit| {
            Ok(attempt(minmarg_good_lp::minmarg, model, limit))
        }),
        ("microlp", |model, limit| {
            Ok(attempt(good_lp::microlp, model, limit))
        }),
    ],
    peers: &["microlp", "good_lp"],
    tolerance: 1e-7,
    shift: Duration::from_millis(1),
    limit: Duration::from_secs(10),
};

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let options = Options::parse(EVERYDAY.name, FLAGS, &arguments);
    minmarg_benches::exit_code(options.and_then(|options| EVERYDAY.run(&options)))
}

/// The time is from `using` to the objective's value.
fn attempt<S: Solver + Copy>(solver: S, model: &Model, limit: Duration) -> Attempt
where
    S::Model: SolverModel<Error = ResolutionError> + WithTimeLimit,
{
    let limited =
        |problem: UnsolvedProblem| problem.using(solver).with_time_limit(limit.as_secs_f64());
    let model = GoodLpModel::new(model);
    let start = Instant::now();
    let result = model.solve(limited);
    (start.elapsed(), result)
}
