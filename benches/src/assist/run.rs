//! One solver's run on one model. It has a process of its own, which ends if the solver overruns its limit.

use std::cell::Cell;
use std::time::{Duration, Instant};
use std::{fmt, process, thread};

use good_lp::variable::UnsolvedProblem;
use good_lp::{ResolutionError, Solver, SolverModel, WithMipGap, WithTimeLimit};
use minmarg_benches::Failure;
use minmarg_good_lp::assist;
use minmarg_test_support::GoodLpModel;
use minmarg_test_support::suites::{Entry, Verdict};

use crate::child;

pub const CHILD: &str = "assist-child";
pub const SOLVERS: [&str; 2] = ["HiGHS", "microlp"];

const GAP: f32 = 1e-4;
/// How far, relatively, a value may be from the known optimum: the gap, and as much for the peers' tolerances.
const TOLERANCE: f64 = 2e-4;

pub struct Pair {
    pub alone: Run,
    pub assisted: Run,
}

#[derive(Clone, Copy)]
pub struct Run {
    /// The limit, unless the run proved the known answer within it.
    pub seconds: f64,
    pub is_proved: bool,
    pub is_wrong: bool,
    /// Whether the other solver was called.
    pub is_handed_over: bool,
}

impl Pair {
    pub fn measure(entry: &Entry, solver: &str, limit: f64) -> Self {
        let [alone, assisted] = ["alone", "assisted"].map(|mode| {
            let numbers = child::numbers(|command| {
                (command.args([CHILD, solver, mode, &limit.to_string()])).arg(&entry.path)
            });
            let [seconds, value, handovers] = numbers.unwrap_or_else(|failure| {
                eprintln!("{solver} {mode} on {}: {failure}", entry.name);
                [limit, f64::NAN, 1.0]
            });
            let is_right = decode(value).map(|own| own.agrees_with(entry.known, TOLERANCE));
            let is_proved = is_right == Some(true) && seconds <= limit;
            Run {
                seconds: if is_proved { seconds } else { limit },
                is_proved,
                is_wrong: is_right == Some(false),
                is_handed_over: mode == "assisted" && handovers > 0.0,
            }
        });
        Self { alone, assisted }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.is_proved, self.is_wrong) {
            (true, _) => write!(f, "{:.4}", self.seconds)?,
            (_, true) => write!(f, "WRONG")?,
            _ => write!(f, "unsolved")?,
        }
        f.write_str(if self.is_handed_over {
            " (handed over)"
        } else {
            ""
        })
    }
}

/// Prints the seconds from `using` to the objective's value, the verdict, and the number of hand-overs.
pub fn measure(arguments: &[String]) -> Result<(), Failure> {
    let [solver, mode, limit, path] = arguments else {
        return Err("expected a solver, a mode, a limit and a path".into());
    };
    let model = GoodLpModel::new(&minmarg::io::read_model(path)?);
    let (is_assisted, limit) = (mode == "assisted", limit.parse()?);
    let deadline = Duration::try_from_secs_f64(1.1 * limit)?;
    thread::spawn(move || {
        thread::sleep(deadline);
        // Only the other solver overruns its limit by this much.
        report(limit, None, 1)
    });
    match solver.as_str() {
        "HiGHS" => {
            let highs = |problem| good_lp::highs(problem).set_threads(1);
            time(model, highs, is_assisted, limit)
        }
        _ => time(model, good_lp::microlp, is_assisted, limit),
    }
}

fn time<M>(model: GoodLpModel, solver: fn(UnsolvedProblem) -> M, is_assisted: bool, limit: f64) -> !
where
    M: SolverModel<Error = ResolutionError> + WithTimeLimit + WithMipGap,
{
    let calls = Cell::new(0);
    let mut assisted = assist(|problem| {
        calls.set(calls.get() + 1);
        solver(problem)
    });
    let start = Instant::now();
    let verdict = match is_assisted {
        true => {
            model.solve_to_gap(|own| limited(assisted.create_model(own).with_threads(1), limit))
        }
        false => model.solve_to_gap(|own| limited(solver(own), limit)),
    };
    report(start.elapsed().as_secs_f64(), verdict.ok(), calls.get())
}

fn limited<M: WithTimeLimit + WithMipGap>(problem: M, limit: f64) -> M {
    (problem.with_time_limit(limit).with_mip_gap(GAP)).expect("the gap is valid")
}

fn report(seconds: f64, verdict: Option<Verdict>, handovers: u32) -> ! {
    // The lock is never released, so only one thread reports.
    let _output = std::io::stdout().lock();
    println!("{seconds} {} {handovers}", encode(verdict));
    process::exit(0)
}

fn encode(verdict: Option<Verdict>) -> f64 {
    match verdict {
        Some(Verdict::Optimal(value)) => value,
        Some(Verdict::Infeasible) => f64::INFINITY,
        Some(Verdict::Unbounded) => f64::NEG_INFINITY,
        None => f64::NAN,
    }
}

fn decode(value: f64) -> Option<Verdict> {
    match value {
        f64::INFINITY => Some(Verdict::Infeasible),
        f64::NEG_INFINITY => Some(Verdict::Unbounded),
        _ => value.is_finite().then_some(Verdict::Optimal(value)),
    }
}
