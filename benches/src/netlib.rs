//! The simplex method beside those of HiGHS and microlp, on Netlib's linear programs.

use std::time::{Duration, Instant};

use minmarg::{Model, Settings, Status};
use minmarg_benches::Failure;
use minmarg_benches::suite::{Attempt, Benchmark};
use minmarg_oracle::LinearProgram;
use minmarg_test_support::suites::Verdict;

use crate::peers;

pub const NETLIB: Benchmark = Benchmark {
    name: "netlib",
    contenders: &[("minmarg", ours), ("HiGHS", highs), ("microlp", microlp)],
    peers: &[peers::HIGHS, peers::MICROLP],
    tolerance: 1e-7,
    shift: Duration::from_millis(10),
    limit: Duration::from_secs(30),
};

fn ours(model: &Model, limit: Duration) -> Result<Attempt, Failure> {
    let mut settings = Settings::default();
    (settings.threads, settings.time_limit) = (1, Some(limit));
    let start = Instant::now();
    let result = minmarg::solve(model, &settings);
    let time = start.elapsed();
    let verdict = |outcome: minmarg::Outcome| match (outcome.status, outcome.objective()) {
        (Status::Optimal, Some(value)) => Ok(Verdict::Optimal(value)),
        (Status::Infeasible, _) => Ok(Verdict::Infeasible),
        (Status::Unbounded, _) => Ok(Verdict::Unbounded),
        (status, _) => Err(status.to_string()),
    };
    Ok((
        time,
        result.map_err(|error| error.to_string()).and_then(verdict),
    ))
}

fn highs(model: &Model, limit: Duration) -> Result<Attempt, Failure> {
    let mut highs = peers::limited_highs(&LinearProgram::relaxation(model), limit.as_secs_f64())?;
    highs.set(c"solver", c"simplex")?;
    // The serial dual simplex method.
    highs.set(c"simplex_strategy", c"1")?;
    let run = highs.run()?;
    Ok((run.time, optimum(run.objective)))
}

fn microlp(model: &Model, limit: Duration) -> Result<Attempt, Failure> {
    let run = peers::microlp(model, limit);
    let proved = run.objective.filter(|_| run.is_proved);
    Ok((Duration::from_secs_f64(run.seconds), optimum(proved)))
}

fn optimum(value: Option<f64>) -> Result<Verdict, String> {
    value
        .map(Verdict::Optimal)
        .ok_or_else(|| "no optimum".into())
}
