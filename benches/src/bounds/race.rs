//! One instance's bound, by minmarg and by each of HiGHS's methods, all on one thread.

use std::ffi::{CStr, CString};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use minmarg::problems::Problem;
use minmarg::{Interrupt, Method, Model, Observer, RelaxationKind, Sense, Settings, Status};
use minmarg_benches::Failure;
use minmarg_oracle::LinearProgram;

use super::TOLERANCES;
use super::cases::Case;
use crate::peers::limited_highs;

/// A peer is cut off once it has taken this many times the fastest peer's time, or a second.
const PATIENCE: f64 = 1.25;
const LEAST_LIMIT: f64 = 1.0;

/// While no peer has finished, the limit starts at this many times ours, and grows up to the case's.
const FIRST_LIMIT: f64 = 25.0;

/// Where no LP value is known, our safe bound at this tolerance stands for it.
const YARDSTICK: f64 = 3e-6;

/// The tolerances of the plots.
const LADDER: [f64; 5] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];

pub struct Peer {
    pub name: &'static str,
    solver: &'static CStr,
    /// The option that takes the tolerance.
    tolerance: Option<&'static CStr>,
}

pub const PEERS: [Peer; 4] = [
    Peer {
        name: "HiPDLP",
        solver: c"hipdlp",
        tolerance: Some(c"kkt_tolerance"),
    },
    Peer {
        name: "Simplex",
        solver: c"simplex",
        tolerance: None,
    },
    Peer {
        name: "cuPDLP",
        solver: c"pdlp",
        tolerance: Some(c"kkt_tolerance"),
    },
    Peer {
        name: "Barrier",
        solver: c"ipx",
        tolerance: Some(c"ipm_optimality_tolerance"),
    },
];

#[derive(Clone, Copy)]
pub struct Run {
    /// The one that it was asked for.
    pub tolerance: f64,
    pub seconds: f64,
    /// Its result, if it met its own stopping rule.
    pub value: Option<f64>,
}

/// The value of a linear relaxation.
#[derive(Clone, Copy)]
pub struct Reference {
    value: f64,
    sense: Sense,
}

impl Reference {
    /// How far a bound is short of it: relatively, or absolutely if it is 0.
    pub fn shortfall(self, bound: f64) -> f64 {
        let size = if self.value == 0.0 {
            1.0
        } else {
            self.value.abs()
        };
        match self.sense {
            Sense::Minimize => (self.value - bound) / size,
            Sense::Maximize => (bound - self.value) / size,
        }
    }
}

pub struct Race<'a> {
    pub case: &'a Case,
    pub nonzeros: usize,
    pub reference: Reference,
    /// With the defaults. Where they seek a stronger bound, a run is stopped at the LP value.
    pub ours: Vec<Run>,
    /// With `RelaxationKind::Lp`, where the default seeks a stronger bound.
    pub linear: Vec<Run>,
    pub peers: [Vec<Run>; 4],
}

impl<'a> Race<'a> {
    pub fn run(case: &'a Case) -> Result<Self, Failure> {
        eprintln!("bounds of {}", case.name);
        let problem = case.problem()?;
        let model = problem.to_model()?;
        let program = LinearProgram::relaxation(&model);
        let reference = Reference {
            value: match case.published {
                Some(value) => value,
                None => yardstick(case, &model, &program)?,
            },
            sense: model.sense(),
        };
        let tolerances = if case.is_plotted() {
            &LADDER
        } else {
            case.tolerances()
        };
        let runs = |relaxation, goal| {
            let run = |&tolerance| {
                let mut settings = settings(tolerance, 1);
                settings.relaxation = relaxation;
                settings.time_limit = Some(Duration::from_secs_f64(case.limit()));
                let (seconds, value) = best_time(|| ours(&problem, &model, &settings, goal))?;
                Ok(Run {
                    tolerance,
                    seconds,
                    value,
                })
            };
            Result::<Vec<Run>, Failure>::from_iter(tolerances.iter().map(run))
        };
        let mut race = Self {
            case,
            nonzeros: model.nonzero_count(),
            reference,
            ours: runs(RelaxationKind::Bdd, case.may_pass_lp().then_some(reference))?,
            linear: match case.may_pass_lp() {
                true => runs(RelaxationKind::Lp, None)?,
                false => Vec::new(),
            },
            peers: Default::default(),
        };
        for &tolerance in case.tolerances() {
            race.find_fastest_peer(&program, tolerance)?;
        }
        if case.is_plotted() {
            race.fill_ladder(&program)?;
        }
        Ok(race)
    }

    fn find_fastest_peer(
        &mut self,
        program: &LinearProgram,
        tolerance: f64,
    ) -> Result<(), Failure> {
        let own = self.ours.iter().find(|run| run.tolerance == tolerance);
        let mut limit = FIRST_LIMIT * own.map_or(0.0, |run| run.seconds);
        loop {
            for (at, peer) in PEERS.iter().enumerate() {
                // A peer that stops too soon may try again with a tighter setting.
                for setting in [tolerance, tolerance / 10.0, tolerance / 100.0] {
                    let best = self.fastest_peer(tolerance).map(|best| PATIENCE * best);
                    let limit = best.unwrap_or(limit).clamp(LEAST_LIMIT, self.case.limit());
                    let run = self.peer_run(program, (at, peer), setting, limit)?;
                    if run.value.is_none() || self.peer_seconds(at, tolerance).is_some() {
                        break;
                    }
                }
            }
            if self.fastest_peer(tolerance).is_some() || limit >= self.case.limit() {
                return Ok(());
            }
            limit = 4.0 * limit.max(LEAST_LIMIT);
        }
    }

    fn fill_ladder(&mut self, program: &LinearProgram) -> Result<(), Failure> {
        let limit = 4.0
            * self
                .fastest_peer(TOLERANCES[1])
                .unwrap_or(0.0)
                .max(LEAST_LIMIT);
        for peer in PEERS.iter().enumerate() {
            for tolerance in LADDER {
                if self
                    .peer_run(program, peer, tolerance, limit)?
                    .value
                    .is_none()
                {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Makes the run, unless an earlier one tells how it would end.
    fn peer_run(
        &mut self,
        program: &LinearProgram,
        (at, peer): (usize, &Peer),
        tolerance: f64,
        limit: f64,
    ) -> Result<Run, Failure> {
        let tolerance = peer.tolerance.map_or(0.0, |_| tolerance);
        let tells = |run: &&Run| match run.value {
            Some(_) => (run.tolerance - tolerance).abs() <= 1e-6 * tolerance,
            None => run.tolerance >= tolerance && run.seconds >= limit,
        };
        if let Some(&run) = self.peers[at].iter().find(tells) {
            return Ok(run);
        }
        let (seconds, value) = best_time(|| peer.solve(program, tolerance, limit))?;
        let run = Run {
            tolerance,
            seconds,
            value,
        };
        self.peers[at].push(run);
        Ok(run)
    }

    /// The time of the run for this tolerance, if it ended within it. A bound may pass the LP value.
    pub fn own_seconds(&self, runs: &[Run], tolerance: f64) -> Option<f64> {
        let run = runs.iter().find(|run| run.tolerance == tolerance)?;
        (self.reference.shortfall(run.value?) <= tolerance).then_some(run.seconds)
    }

    /// The peer's best time, at this setting or a tighter one, that ended within the tolerance.
    pub fn peer_seconds(&self, peer: usize, tolerance: f64) -> Option<f64> {
        let is_within = |value| self.reference.shortfall(value).abs() <= tolerance;
        let counts =
            |run: &&Run| run.tolerance <= 1.01 * tolerance && run.value.is_some_and(is_within);
        let times = self.peers[peer]
            .iter()
            .filter(counts)
            .map(|run| run.seconds);
        times.reduce(f64::min)
    }

    pub fn fastest_peer(&self, tolerance: f64) -> Option<f64> {
        let times = (0..PEERS.len()).filter_map(|peer| self.peer_seconds(peer, tolerance));
        times.reduce(f64::min)
    }
}

impl Peer {
    fn solve(
        &self,
        program: &LinearProgram,
        tolerance: f64,
        limit: f64,
    ) -> Result<(f64, Option<f64>), Failure> {
        let mut highs = limited_highs(program, limit)?;
        highs.set(c"solver", self.solver)?;
        highs.set(c"run_crossover", c"off")?;
        if let Some(option) = self.tolerance {
            highs.set(option, &CString::new(tolerance.to_string())?)?;
        }
        // A method that fails has not finished.
        let start = Instant::now();
        let value = highs.run().ok().and_then(|run| run.objective);
        Ok((start.elapsed().as_secs_f64(), value))
    }
}

pub fn settings(tolerance: f64, threads: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.tolerance, settings.threads) = (tolerance, threads);
    settings
}

/// A run's time and result. A short run is repeated, and the fastest that has a result counts,
/// since cuPDLP fails at once on some tries.
fn best_time(
    mut run: impl FnMut() -> Result<(f64, Option<f64>), Failure>,
) -> Result<(f64, Option<f64>), Failure> {
    const NOISY_SECONDS: f64 = 0.4;
    let (mut best, mut result) = run()?;
    if best < NOISY_SECONDS {
        for _ in 0..2 {
            let (seconds, again) = run()?;
            if (again.is_none(), seconds) < (result.is_none(), best) {
                (best, result) = (seconds, again);
            }
        }
    }
    Ok((best, result))
}

/// The time, and the bound if the run ended by its own rule.
///
/// It starts from the program in memory, or from the problem itself where the default needs no program.
/// With a goal, the time is that at which the run reports a bound within the tolerance of it.
pub fn ours(
    problem: &Problem,
    model: &Model,
    settings: &Settings,
    goal: Option<Reference>,
) -> Result<(f64, Option<f64>), Failure> {
    let tolerance = settings.tolerance;
    let (mut settings, start) = (settings.clone(), Instant::now());
    let arrival = Arc::new(OnceLock::new());
    if let Some(goal) = goal {
        let (arrival, interrupt) = (Arc::clone(&arrival), Interrupt::new());
        settings.interrupt = Some(interrupt.clone());
        settings.observer = Some(Observer::new(move |progress| {
            if (progress.bound).is_some_and(|bound| goal.shortfall(bound) <= tolerance) {
                _ = arrival.set((start.elapsed().as_secs_f64(), progress.bound));
                interrupt.trigger();
            }
        }));
    }
    let outcome = match minmarg::uses_ascent(problem, &settings) {
        true => minmarg::bound_problem(problem, &settings)?,
        false => minmarg::bound(model, &settings)?,
    };
    let has_ended = matches!(outcome.status, Status::Converged | Status::Stalled);
    let end = (
        start.elapsed().as_secs_f64(),
        outcome.bound.filter(|_| has_ended),
    );
    Ok(arrival.get().copied().unwrap_or(end))
}

/// The simplex method's value if that comes soon, or if our rows are tighter than the given ones.
fn yardstick(case: &Case, model: &Model, program: &LinearProgram) -> Result<f64, Failure> {
    let limit = if case.may_pass_lp() {
        case.limit()
    } else {
        LEAST_LIMIT
    };
    if let Some(value) = PEERS[1].solve(program, 0.0, limit)?.1 {
        return Ok(value);
    }
    yardstick_bound(model)
}

/// A safe bound that stands for the LP value of a model of "one of these" rows.
pub fn yardstick_bound(model: &Model) -> Result<f64, Failure> {
    let mut settings = Settings::default();
    (settings.method, settings.tolerance) = (Method::Priced, YARDSTICK);
    Ok(minmarg::bound(model, &settings)?
        .bound
        .ok_or("the model is infeasible")?)
}
