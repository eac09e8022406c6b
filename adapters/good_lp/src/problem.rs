//! A problem on its way to the solver, and its settings.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::MipGapError;
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    CardinalityConstraintSolver, Constraint, IntoAffineExpression, ModelWithSOS1, ModelWithSOS2,
    ObjectiveDirection, ProblemVariables, ResolutionError, SolverModel, Variable,
    WithInitialSolution, WithMipGap, WithTimeLimit,
};
use minmarg::{
    Device, Interrupt, Model, ModelError, Observer, Progress, RelaxationKind, Settings, SolveError,
};

use crate::capture::{References, capture};
use crate::explanation::MinmargExplanation;
use crate::lazy::{LazyCallback, MinmargCandidate, lazy_constraints};
use crate::relaxation::MinmargRelaxation;
use crate::shift::Shift;
use crate::solution::MinmargSolution;
use crate::translation::{Refusal, Translation, label};

const OTHER_OBJECTIVE: &str = "the expression is not the problem's objective";

type Callback = Arc<dyn Fn(&Progress) + Send + Sync>;

/// The solver, as in `.using(minmarg)`.
///
/// good_lp passes on neither the objective's constant nor the variables' initial values, so the gap
/// limit applies to the objective without the constant. [`MinmargProblem::new`] keeps both.
pub fn minmarg(problem: UnsolvedProblem) -> MinmargProblem {
    MinmargProblem::from_translation(capture(problem))
}

/// A problem that takes constraints and settings, and is then solved.
///
/// If it holds an invalid number, or a variable of another problem, [`solve`](SolverModel::solve)
/// returns the reason. A clone shares the interrupt and the callbacks.
#[derive(Clone)]
pub struct MinmargProblem {
    /// good_lp's calls cannot fail before `solve`, so the first refusal waits here.
    translation: Result<Translation, String>,
    references: References,
    settings: Settings,
    /// The callback, and the objective's constant that its values must include.
    progress: Option<(f64, Callback)>,
    lazy: Option<LazyCallback>,
    mip_gap: Option<f32>,
}

impl MinmargProblem {
    /// In place of `variables.optimise(direction, objective).using(minmarg)`. It is quicker, and
    /// keeps the objective's constant, the variables' initial values, and their names for messages.
    ///
    /// ```
    /// use good_lp::{ObjectiveDirection, Solution, SolverModel, constraint, variables};
    /// use minmarg_good_lp::MinmargProblem;
    ///
    /// variables! { problem: 0 <= vans (integer) <= 20; }
    /// let cost = 3 * vans + 100;
    /// let solution = MinmargProblem::new(problem, ObjectiveDirection::Minimisation, &cost)
    ///     .with(constraint!(2 * vans >= 7))
    ///     .solve()?;
    /// assert_eq!(solution.eval(&cost), 112.0);
    /// # Ok::<(), good_lp::ResolutionError>(())
    /// ```
    pub fn new(
        variables: ProblemVariables,
        direction: ObjectiveDirection,
        objective: impl IntoAffineExpression,
    ) -> Self {
        let objective = objective.into_expression();
        Self::from_translation(Translation::new(&variables, direction, &objective))
    }

    fn from_translation(translation: Result<Translation, Refusal>) -> Self {
        Self {
            translation: translation.map_err(|refusal| refusal.to_string()),
            references: References::new(),
            settings: Settings::default(),
            progress: None,
            lazy: None,
            mip_gap: None,
        }
    }

    /// Whether to stop after the root bound and the heuristics. Default: false.
    #[must_use]
    pub fn with_root_only(mut self, root_only: bool) -> Self {
        self.settings.root_only = root_only;
        self
    }

    /// The most threads to use. Default: 0, for one per core.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Seeds the heuristics. Default: 0.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// How close, relatively, the root bound should come to the relaxation's value. Default: 1e-4.
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = tolerance;
        self
    }

    /// The relaxation that [`relax`](Self::relax) solves. Default: [`RelaxationKind::Bdd`].
    #[must_use]
    pub fn with_relaxation(mut self, relaxation: RelaxationKind) -> Self {
        self.settings.relaxation = relaxation;
        self
    }

    /// Makes [`relax`](Self::relax) solve the linear relaxation to an optimal vertex, which has duals. It must come
    /// before the constraints.
    #[must_use]
    pub fn with_vertex(mut self) -> Self {
        (self.settings.relaxation, self.settings.vertex) = (RelaxationKind::Lp, true);
        self.change(|translation| translation.keep_constraints());
        self
    }

    /// Whether to shrink the problem first, by rules that look beyond single rows. Default: true.
    #[must_use]
    pub fn with_presolve(mut self, presolve: bool) -> Self {
        self.settings.presolve = presolve;
        self
    }

    /// Where messages are passed. Default: [`Device::Cpu`].
    #[must_use]
    pub fn with_device(mut self, device: Device) -> Self {
        self.settings.device = device;
        self
    }

    /// Lets another thread end the run, which then returns the best solution so far.
    #[must_use]
    pub fn with_interrupt(mut self, interrupt: Interrupt) -> Self {
        self.settings.interrupt = Some(interrupt);
        self
    }

    /// Calls the function for each new phase and solution, and as the bound moves. The run waits for
    /// each call, which may come from a worker thread.
    ///
    /// It takes the objective so that the values told include its constant.
    #[must_use]
    pub fn with_progress(
        mut self,
        objective: impl IntoAffineExpression,
        callback: impl Fn(&Progress) + Send + Sync + 'static,
    ) -> Self {
        let constant = self.change(|translation| {
            Ok(translation
                .columns
                .constant_of(objective)
                .ok_or(OTHER_OBJECTIVE)?)
        });
        self.progress = constant.map(|constant| (constant, Arc::new(callback) as Callback));
        self
    }

    /// Shows the function each candidate for the best solution, and adds the constraints that it returns. It
    /// rejects a candidate by returning a constraint that the candidate violates. It replaces an earlier function.
    ///
    /// Calls come one at a time, possibly from a worker thread. The problem must be bounded without these
    /// constraints, and run on the CPU. It has no duals, its initial values are only a hint, and
    /// [`relax`](Self::relax) ignores the function.
    ///
    /// ```
    /// use good_lp::{Solution, SolverModel, constraint, variables};
    /// use minmarg_good_lp::minmarg;
    ///
    /// variables! { problem: a (binary); b (binary); }
    /// let solution = problem
    ///     .maximise(2 * a + 3 * b)
    ///     .using(minmarg)
    ///     .with_lazy_constraints(move |candidate| match candidate.eval(a + b) > 1.0 {
    ///         true => vec![constraint!(a + b <= 1)],
    ///         false => vec![],
    ///     })
    ///     .solve()?;
    /// assert_eq!((solution.value(a), solution.value(b)), (0.0, 1.0));
    /// # Ok::<(), good_lp::ResolutionError>(())
    /// ```
    #[must_use]
    pub fn with_lazy_constraints(
        mut self,
        callback: impl Fn(&MinmargCandidate<'_>) -> Vec<Constraint> + Send + Sync + 'static,
    ) -> Self {
        self.lazy = Some(Arc::new(callback));
        self
    }

    /// Runs the heuristics alone: until the time limit if there is one and the gap stays open, and
    /// else for a short while.
    pub fn find(self) -> Result<MinmargSolution, ResolutionError> {
        let (translation, outcome) = self.run(minmarg::find)?;
        MinmargSolution::new(translation, outcome)
    }

    /// Solves the relaxation alone. It takes the objective so that its bounds include the constant.
    pub fn relax(
        mut self,
        objective: impl IntoAffineExpression,
    ) -> Result<MinmargRelaxation, ResolutionError> {
        self.change(|translation| {
            let constant = translation
                .columns
                .constant_of(objective)
                .ok_or(OTHER_OBJECTIVE)?;
            Ok(translation.model.set_constant(constant)?)
        });
        let (translation, relaxed) = self.run(minmarg::relax)?;
        MinmargRelaxation::new(translation, relaxed)
    }

    /// Tells why the problem is infeasible: by constraints and bounds that have no solution together, and of which none can
    /// be left out. At the time limit or an interrupt it gives the smallest set so far. It ignores lazy constraints.
    ///
    /// ```
    /// use good_lp::{SolverModel, constraint, variables};
    /// use minmarg_good_lp::minmarg;
    ///
    /// variables! { problem: 0 <= vans (integer) <= 4; 0 <= bikes; }
    /// let mut problem = problem.minimise(3 * vans + bikes).using(minmarg);
    /// problem.add_constraint(constraint!(vans + bikes >= 6));
    /// let parcels = problem.add_constraint(constraint!(20 * vans >= 90));
    /// let explanation = problem.explain()?;
    /// assert!(explanation.constraints() == [parcels] && explanation.upper_bounds() == [vans]);
    /// # Ok::<(), good_lp::ResolutionError>(())
    /// ```
    pub fn explain(self) -> Result<MinmargExplanation, ResolutionError> {
        let (translation, explanation) = self.run(minmarg::explain)?;
        Ok(MinmargExplanation::new(&translation, explanation))
    }

    /// Whether it has no sets, and no integer variable that is not fixed.
    pub(crate) fn is_linear_program(&self) -> bool {
        let is_discrete = |translation: &Translation| {
            translation.columns.has_integers() || !translation.model.is_linear()
        };
        !self.translation.as_ref().is_ok_and(is_discrete)
    }

    pub(crate) fn run<T>(
        mut self,
        call: impl FnOnce(&Model, &Settings) -> Result<T, SolveError>,
    ) -> Result<(Translation, T), ResolutionError> {
        let mut translation = self.translation?;
        self.settings.start = std::mem::take(&mut translation.start);
        let observe = |(constant, callback)| observer(&translation.model, constant, callback);
        self.settings.observer = self.progress.map(observe);
        let refusal = Arc::new(OnceLock::new());
        self.settings.lazy_constraints = (self.lazy).map(|callback| {
            lazy_constraints(callback, translation.columns.clone(), refusal.clone())
        });
        let result = call(&translation.model, &self.settings);
        if let Some(reason) = refusal.get() {
            return Err(describe(SolveError::LazyRow(reason.clone())).into());
        }
        Ok((translation, result.map_err(describe)?))
    }

    /// Applies the change unless the problem is refused already, and keeps its refusal.
    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut Translation) -> Result<T, Refusal>,
    ) -> Option<T> {
        let result = change(self.translation.as_mut().ok()?);
        result
            .map_err(|refusal| self.translation = Err(refusal.to_string()))
            .ok()
    }

    /// Adds a set of these variables as the next constraint.
    fn add_set<T>(
        &mut self,
        members: impl IntoIterator<Item = (Variable, T)>,
        add: impl Fn(&mut Model, &[(minmarg::Variable, T)]) -> Result<(), ModelError>,
    ) -> ConstraintReference {
        let index = self.references.count();
        self.change(|translation| {
            (translation.columns.translate(members))
                .and_then(|members| translation.add_set(index, |model| add(model, &members)))
                .map_err(|reason| format!("{}: {reason}", label("constraint", index, "")).into())
        });
        self.references.mint()
    }
}

fn observer(model: &Model, constant: f64, callback: Callback) -> Observer {
    let shift = Shift {
        amount: constant - model.constant(),
        sense: model.sense(),
    };
    Observer::new(move |progress| {
        let mut shifted = progress.clone();
        shifted.bound = (progress.bound).map(|bound| shift.bound(bound, progress.objective));
        shifted.objective = progress.objective.map(|value| value + shift.amount);
        callback(&shifted);
    })
}

/// good_lp's variables often have no name, so a refusal gives the index too.
fn describe(error: SolveError) -> String {
    match &error {
        SolveError::Continuous { variable, .. }
        | SolveError::NoRange { variable, .. }
        | SolveError::Overflow { variable, .. } => {
            format!("{}: {error}", label("variable", variable.index(), ""))
        }
        _ => error.to_string(),
    }
}

impl SolverModel for MinmargProblem {
    type Solution = MinmargSolution;
    type Error = ResolutionError;

    fn solve(mut self) -> Result<MinmargSolution, ResolutionError> {
        // The users of good_lp's other backends expect the optimum unless they set a gap.
        self.settings.close_gap = self.mip_gap.is_none();
        let (translation, outcome) = self.run(minmarg::solve)?;
        MinmargSolution::new(translation, outcome)
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        let index = self.references.count();
        self.change(|translation| translation.add_row(index, constraint));
        self.references.mint()
    }

    fn name() -> &'static str {
        "minmarg"
    }
}

impl CardinalityConstraintSolver for MinmargProblem {
    /// A variable that is listed twice counts once.
    fn add_cardinality_constraint(&mut self, vars: &[Variable], rhs: usize) -> ConstraintReference {
        let members = vars.iter().map(|&variable| (variable, ()));
        self.add_set(members, |model, members| {
            model.add_cardinality("", members.iter().map(|pair| pair.0), rhs)
        })
    }
}

impl ModelWithSOS1 for MinmargProblem {
    /// A cardinality constraint with the limit 1. The weights are not used.
    fn add_sos1<I: IntoAffineExpression>(&mut self, variables_and_weights: I) {
        let terms = variables_and_weights.linear_coefficients().into_iter();
        self.add_cardinality_constraint(&Vec::from_iter(terms.map(|term| term.0)), 1);
    }
}

impl ModelWithSOS2 for MinmargProblem {
    /// The weights give the order, so they must be distinct.
    fn add_sos2<I: IntoAffineExpression>(&mut self, variables_and_weights: I) {
        self.add_set(
            variables_and_weights.linear_coefficients(),
            |model, members| model.add_sos2("", members.iter().copied()),
        );
    }
}

impl WithInitialSolution for MinmargProblem {
    /// Replaces earlier initial values. If these are a whole solution, the result is no worse.
    /// Otherwise they are a hint.
    fn with_initial_solution(
        mut self,
        solution: impl IntoIterator<Item = (Variable, f64)>,
    ) -> Self {
        self.change(|translation| {
            translation.start = translation.columns.translate(solution)?;
            translation.start.sort_by_key(|pair| pair.0);
            Ok(())
        });
        self
    }
}

impl WithTimeLimit for MinmargProblem {
    /// The limit counts from the call of `solve`. A negative one has run out already.
    fn with_time_limit<T: Into<f64>>(mut self, seconds: T) -> Self {
        let seconds: f64 = seconds.into();
        if seconds.is_nan() {
            self.translation = Err("the time limit is not a number".into());
        }
        self.settings.time_limit = Duration::try_from_secs_f64(seconds.max(0.0)).ok();
        self
    }
}

impl WithMipGap for MinmargProblem {
    /// The gap that was set. Without one, a run that reaches 1e-4 goes on to close the gap: for as much
    /// work again, and for about a second's at least.
    fn mip_gap(&self) -> Option<f32> {
        self.mip_gap
    }

    fn with_mip_gap(mut self, mip_gap: f32) -> Result<Self, MipGapError> {
        if mip_gap.is_sign_negative() {
            Err(MipGapError::Negative)
        } else if mip_gap.is_infinite() {
            Err(MipGapError::Infinite)
        } else if mip_gap.is_nan() {
            Err(MipGapError::Other("the gap is not a number".into()))
        } else {
            self.mip_gap = Some(mip_gap);
            self.settings.gap = mip_gap.into();
            Ok(self)
        }
    }
}
