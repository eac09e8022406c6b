//! Lazy constraints, against enumeration and against the model with all its rows.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use minmarg::ascent::FactorGraph;
use minmarg::distributed::{Cluster, Network};
use minmarg::problems::Problem;
use minmarg::{
    Bounds, Device, LazyConstraints, LazyRow, Method, Model, Outcome, Sense, Settings, Solution,
    SolveError, Solver, Status, Variable,
};

const SEEDS: u64 = 150;

#[derive(Clone, Debug)]
struct Row(Vec<(Variable, f64)>, Bounds);

impl Row {
    fn is_violated(&self, values: &[f64]) -> bool {
        let terms = self.0.iter().map(|term| term.1 * values[term.0.index()]);
        let activity: f64 = terms.sum();
        activity < self.1.lower() - 1e-9 || activity > self.1.upper() + 1e-9
    }

    fn lazy(&self) -> LazyRow {
        LazyRow::new(self.0.clone(), self.1)
    }
}

fn with_callback(callback: impl Fn(&Solution) -> Vec<LazyRow> + Send + Sync + 'static) -> Settings {
    let mut settings = Settings::default();
    (settings.gap, settings.threads) = (0.0, 1);
    settings.lazy_constraints = Some(LazyConstraints::new(callback));
    settings
}

/// The callback returns the rows that the candidate violates.
fn hiding(rows: &[Row]) -> Settings {
    let rows = rows.to_vec();
    with_callback(move |candidate| {
        let violated = (rows.iter()).filter(|row| row.is_violated(candidate.values()));
        violated.map(Row::lazy).collect()
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Columns {
    Binary,
    Integer,
    Mixed,
    Continuous,
    /// Half are fixed, in each way that a model offers.
    Fixed,
    /// All are the same in the model's own rows, so that they are symmetric or dominated until a hidden row is seen.
    Parallel,
}

struct Case {
    seed: u64,
    model: Model,
    hidden: Vec<Row>,
    is_enumerable: bool,
}

impl Case {
    fn new(seed: u64, columns: Columns) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model::new([Sense::Minimize, Sense::Maximize][random.usize(..2)]);
        let count = match columns {
            Columns::Binary | Columns::Parallel => random.usize(2..12),
            Columns::Fixed => random.usize(3..10),
            _ => random.usize(1..7),
        };
        // Most rows hold at this point, so that most models are feasible.
        let mut point = Vec::new();
        for _ in 0..count {
            let cost = f64::from(match columns {
                Columns::Parallel => random.i8(2..4),
                _ => random.i8(-9..10),
            });
            let lower = f64::from(random.i8(-2..2));
            let range = Bounds::between(lower, lower + f64::from(random.u8(1..4)));
            let variable = match (columns, random.u8(..6)) {
                (Columns::Continuous, _) | (Columns::Mixed, ..3) => {
                    model.add_continuous("", cost, range)
                }
                (Columns::Fixed, 0) => model.add_fixed("", cost, lower + 0.5),
                (Columns::Fixed, 1) => model.add_integer("", cost, Bounds::exactly(lower)),
                (Columns::Fixed, 2) => (model.add_binary("", cost))
                    .inspect(|&own| model.fix(own, random.bool()).unwrap()),
                (Columns::Binary | Columns::Parallel, _) | (_, 5) => model.add_binary("", cost),
                _ => model.add_integer("", cost, range),
            };
            point.push(random.choice(values(&model, variable.unwrap())).unwrap());
        }
        let variables = Vec::from_iter(model.variables());
        let row = |random: &mut Rng, is_uniform: bool| {
            let weights = (0..count).map(|_| match is_uniform {
                true => 1.0,
                false => f64::from(random.i8(-5..6) * random.i8(0..2)),
            });
            let terms = Vec::from_iter(variables.iter().copied().zip(weights));
            let activity: f64 = terms.iter().map(|own| own.1 * point[own.0.index()]).sum();
            let slack = f64::from(random.i8(-1..5)) / 2.0;
            let bounds = match random.u8(..8) {
                0 => Bounds::exactly(activity),
                1 => Bounds::between(activity - 1.0, activity + slack),
                2..5 => Bounds::at_most(activity + slack),
                _ => Bounds::at_least(activity - slack),
            };
            Row(terms, bounds)
        };
        for _ in 0..random.usize(..3) {
            let Row(terms, bounds) = row(random, columns == Columns::Parallel);
            model.add_row("", terms, bounds).unwrap();
        }
        Self {
            seed,
            model,
            hidden: Vec::from_iter((0..random.usize(1..6)).map(|_| row(random, false))),
            is_enumerable: !matches!(columns, Columns::Mixed | Columns::Continuous),
        }
    }

    /// Knapsacks that take a search with cuts and heuristics. The model's own rows form independent parts, with
    /// pairs of equal columns. Hidden rows join the parts and tell the pairs apart.
    fn knapsacks(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model::new(Sense::Maximize);
        let knapsack = |terms: Vec<(Variable, f64)>| {
            let total: f64 = terms.iter().map(|term| term.1).sum();
            Row(terms, Bounds::at_most((0.4 * total).floor()))
        };
        let parts = random.usize(1..4);
        for _ in 0..parts {
            let pairs = Vec::from_iter((0..18 / parts).map(|_| {
                let (cost, kind) = (f64::from(random.u8(60..100)), random.u64(..8));
                [(); 2]
                    .map(|()| match kind {
                        0 if seed % 2 == 1 => {
                            model.add_continuous("", cost, Bounds::between(0.0, 1.0))
                        }
                        1 => model.add_integer("", cost, Bounds::between(0.0, 2.0)),
                        _ => model.add_binary("", cost),
                    })
                    .map(Result::unwrap)
            }));
            for _ in 0..3 {
                let terms = pairs.iter().flat_map(|pair| {
                    let weight = f64::from(random.u8(20..100));
                    pair.map(|own| (own, weight))
                });
                let Row(terms, bounds) = knapsack(terms.collect());
                model.add_row("", terms, bounds).unwrap();
            }
        }
        let hidden = Vec::from_iter((0..3).map(|_| {
            let term = |own| (own, f64::from(random.u8(..100)));
            knapsack(model.variables().map(term).collect())
        }));
        Self {
            seed,
            model,
            hidden,
            is_enumerable: false,
        }
    }

    fn whole(&self) -> Model {
        let mut whole = self.model.clone();
        for row in &self.hidden {
            whole.add_row("", row.0.clone(), row.1).unwrap();
        }
        whole
    }

    #[track_caller]
    fn judge(&self, outcome: &Outcome) {
        let (whole, seed) = (self.whole(), self.seed);
        let optimum = if self.is_enumerable {
            enumerate(&whole).map(|best| best.objective())
        } else {
            let mut settings = Settings::default();
            (settings.gap, settings.threads) = (0.0, 1);
            minmarg::solve(&whole, &settings).unwrap().objective()
        };
        let Some(optimum) = optimum else {
            assert_eq!(outcome.status, Status::Infeasible, "{seed}");
            return;
        };
        assert_eq!(outcome.status, Status::Optimal, "{seed}");
        let values = outcome.solution.as_ref().unwrap().values();
        let tolerance = if self.is_enumerable { 0.0 } else { 1e-8 };
        for value in [
            whole.check(values).unwrap().objective(),
            outcome.bound.unwrap(),
        ] {
            let error = (value - optimum).abs();
            assert!(error <= tolerance, "{seed}: {value} for {optimum}");
        }
        assert!(outcome.duals.is_none(), "{seed}");
    }
}

/// The variable's values, in steps of 1 from its lower bound.
fn values(model: &Model, variable: Variable) -> Vec<f64> {
    let domain = model.domain(variable).unwrap();
    let steps = 0..=(domain.upper() - domain.lower()) as u8;
    steps.map(|step| domain.lower() + f64::from(step)).collect()
}

fn enumerate(model: &Model) -> Option<Solution> {
    let mut points = vec![Vec::new()];
    for variable in model.variables() {
        let extend = |point: Vec<f64>| {
            (values(model, variable).into_iter()).map(move |own| [&point[..], &[own]].concat())
        };
        points = points.into_iter().flat_map(extend).collect();
    }
    let sign = match model.sense() {
        Sense::Minimize => 1.0,
        Sense::Maximize => -1.0,
    };
    (points.iter().filter_map(|point| model.check(point).ok()))
        .min_by(|a, b| (sign * a.objective()).total_cmp(&(sign * b.objective())))
}

fn agrees_with_the_whole_model(columns: Columns) {
    let mut changed = 0;
    for case in (0..SEEDS).map(|seed| Case::new(seed, columns)) {
        let mut settings = hiding(&case.hidden);
        for (method, presolve) in [
            (Method::Auto, true),
            (Method::Simplex, true),
            (Method::Simplex, false),
        ] {
            (settings.method, settings.presolve) = (method, presolve);
            case.judge(&minmarg::solve(&case.model, &settings).unwrap());
        }
        let [lazy, relaxed] = [settings, hiding(&[])]
            .map(|settings| minmarg::solve(&case.model, &settings).unwrap().objective());
        changed += u64::from(lazy.is_some() && lazy != relaxed);
    }
    assert!(changed > SEEDS / 5, "only {changed} optima depend on them");
}

#[test]
fn hidden_rows_on_binaries() {
    agrees_with_the_whole_model(Columns::Binary);
}

#[test]
fn hidden_rows_on_integers() {
    agrees_with_the_whole_model(Columns::Integer);
}

#[test]
fn hidden_rows_on_mixed_columns() {
    agrees_with_the_whole_model(Columns::Mixed);
}

#[test]
fn hidden_rows_without_integers() {
    agrees_with_the_whole_model(Columns::Continuous);
}

#[test]
fn hidden_rows_on_fixed_variables() {
    agrees_with_the_whole_model(Columns::Fixed);
}

#[test]
fn hidden_rows_on_symmetric_and_dominated_columns() {
    agrees_with_the_whole_model(Columns::Parallel);
}

#[test]
fn hidden_rows_in_longer_searches() {
    for case in (0..12).map(Case::knapsacks) {
        let mut settings = hiding(&case.hidden);
        settings.threads = 1 + case.seed as usize % 3;
        settings.method = [Method::Auto, Method::Simplex][case.seed as usize / 2 % 2];
        let outcome = minmarg::solve(&case.model, &settings).unwrap();
        case.judge(&outcome);
    }
}

fn cases_of_all_kinds() -> impl Iterator<Item = Case> {
    use Columns::*;
    let kinds = [Binary, Integer, Mixed, Continuous, Fixed, Parallel];
    (SEEDS..2 * SEEDS)
        .zip(kinds.into_iter().cycle())
        .map(|(seed, columns)| Case::new(seed, columns))
}

#[test]
fn a_row_that_is_returned_once_stays() {
    for case in cases_of_all_kinds() {
        let left = Mutex::new(case.hidden.clone());
        let one_at_a_time = with_callback(move |candidate| {
            let mut left = left.lock().unwrap();
            let violated = (left.iter()).position(|row| row.is_violated(candidate.values()));
            Vec::from_iter(violated.map(|at| left.remove(at).lazy()))
        });
        let left = Mutex::new(Vec::from_iter(case.hidden.iter().map(Row::lazy)));
        let all_at_first = with_callback(move |_| left.lock().unwrap().split_off(0));
        for settings in [one_at_a_time, all_at_first] {
            case.judge(&minmarg::solve(&case.model, &settings).unwrap());
        }
    }
}

#[test]
fn a_start_that_violates_a_hidden_row_is_not_the_result() {
    let mut violating = 0;
    for case in cases_of_all_kinds() {
        let Some(start) = enumerate(&case.model) else {
            continue;
        };
        violating += u64::from(case.whole().check(start.values()).is_err());
        let mut settings = hiding(&case.hidden);
        settings.start = (case.model.variables().zip(start.values().to_vec())).collect();
        case.judge(&minmarg::solve(&case.model, &settings).unwrap());
    }
    assert!(violating > SEEDS / 3, "{violating}");
}

#[test]
fn hidden_rows_with_fractional_coefficients() {
    for factor in [0.1, 1.0 / 3.0, std::f64::consts::SQRT_2] {
        for mut case in cases_of_all_kinds() {
            for Row(terms, bounds) in &mut case.hidden {
                terms.iter_mut().for_each(|term| term.1 *= factor);
                *bounds = Bounds::between(factor * bounds.lower(), factor * bounds.upper());
            }
            case.judge(&minmarg::solve(&case.model, &hiding(&case.hidden)).unwrap());
        }
    }
}

#[test]
fn several_threads_agree() {
    for case in cases_of_all_kinds() {
        let mut settings = hiding(&case.hidden);
        settings.threads = 3;
        case.judge(&minmarg::solve(&case.model, &settings).unwrap());
    }
}

#[test]
fn every_call_that_gives_solutions_obeys_the_callback() {
    for case in cases_of_all_kinds() {
        let (mut settings, whole) = (hiding(&case.hidden), case.whole());
        // The first run leaves a solution that the callback has not seen.
        let mut solver = Solver::new(case.model.clone());
        solver.solve(&Settings::default()).unwrap();
        case.judge(&solver.solve(&settings).unwrap());
        let problem = Problem::Program(case.model.clone());
        case.judge(&minmarg::solve_problem(&problem, &settings).unwrap());
        let found = minmarg::find(&case.model, &settings).unwrap();
        settings.root_only = true;
        let at_root = minmarg::solve(&case.model, &settings).unwrap();
        for solution in found.solution.iter().chain(&at_root.solution) {
            assert!(whole.check(solution.values()).is_ok(), "{}", case.seed);
        }
    }
}

/// By dynamic programming over the subsets of the cities.
fn shortest_tour(lengths: &[Vec<f64>]) -> f64 {
    let n = lengths.len();
    let mut paths = vec![vec![f64::INFINITY; n]; 1 << n];
    paths[0][0] = 0.0;
    for visited in 0..paths.len() {
        for to in (0..n).filter(|to| visited >> to & 1 == 0) {
            let through = (0..n).map(|from| paths[visited][from] + lengths[from][to]);
            paths[visited | 1 << to][to] = through.fold(f64::INFINITY, f64::min);
        }
    }
    paths[(1 << n) - 1][0]
}

#[test]
fn tours_by_subtour_elimination_are_shortest() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let n = random.usize(3..14);
        let cities = Vec::from_iter((0..n).map(|_| (random.f64(), random.f64())));
        let distance =
            |a: &(f64, f64), b: &(f64, f64)| (99.0 * (a.0 - b.0).hypot(a.1 - b.1)).ceil();
        let lengths = Vec::from_iter(
            (cities.iter()).map(|a| Vec::from_iter(cities.iter().map(|b| distance(a, b)))),
        );
        let mut model = Model::new(Sense::Minimize);
        let pairs = (0..n).flat_map(|a| (0..n).filter(move |&b| b != a).map(move |b| (a, b)));
        let arcs = Vec::from_iter(
            pairs.map(|(a, b)| (a, b, model.add_binary("", lengths[a][b]).unwrap())),
        );
        for (city, is_leaving) in (0..n).flat_map(|city| [(city, true), (city, false)]) {
            let own = (arcs.iter()).filter(|arc| city == if is_leaving { arc.0 } else { arc.1 });
            let terms = own.map(|arc| (arc.2, 1.0));
            model.add_row("", terms, Bounds::exactly(1.0)).unwrap();
        }
        let mut settings = with_callback(move |candidate| {
            let chosen = arcs
                .iter()
                .filter(|arc| candidate.value(arc.2) == Some(1.0));
            let successors = Vec::from_iter(chosen.map(|arc| arc.1));
            let next = |&city: &usize| Some(successors[city]).filter(|&to| to != 0);
            let cycle = Vec::from_iter(std::iter::successors(Some(0), next));
            let leaving =
                (arcs.iter()).filter(|arc| cycle.contains(&arc.0) && !cycle.contains(&arc.1));
            let row = LazyRow::new(leaving.map(|arc| (arc.2, 1.0)), Bounds::at_least(1.0));
            Vec::from_iter((cycle.len() < n).then_some(row))
        });
        settings.threads = 1 + seed as usize % 3;
        settings.method = [Method::Auto, Method::Simplex][seed as usize % 2];
        let outcome = minmarg::solve(&model, &settings).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{seed}");
        assert_eq!(outcome.objective(), Some(shortest_tour(&lengths)), "{seed}");
    }
}

/// Maximises one binary.
fn one_binary() -> (Model, Variable) {
    let mut model = Model::new(Sense::Maximize);
    let x = model.add_binary("x", 1.0).unwrap();
    (model, x)
}

#[test]
fn a_callback_that_excludes_each_candidate_sees_each_point_once() {
    for count in 0..6 {
        let mut model = Model::new(Sense::Minimize);
        let x = Vec::from_iter((0..count).map(|_| model.add_binary("", 1.0).unwrap()));
        let calls = Arc::new(Mutex::new(0));
        let counter = calls.clone();
        let settings = with_callback(move |candidate| {
            *counter.lock().unwrap() += 1;
            let signs = candidate.values().iter().map(|value| 1.0 - 2.0 * value);
            let least = Bounds::at_least(1.0 - candidate.objective());
            vec![LazyRow::new(x.iter().copied().zip(signs), least)]
        });
        let outcome = minmarg::solve(&model, &settings).unwrap();
        assert_eq!(
            (outcome.status, outcome.solution),
            (Status::Infeasible, None)
        );
        assert_eq!(*calls.lock().unwrap(), 1 << count);
    }
}

#[test]
fn an_invalid_row_ends_the_run() {
    let (model, x) = one_binary();
    let foreign = model.clone().add_binary("", 0.0).unwrap();
    for row in [
        LazyRow::new([(x, f64::NAN)], Bounds::at_most(1.0)),
        LazyRow::new([(x, f64::INFINITY)], Bounds::at_most(1.0)),
        LazyRow::new([(x, 1.0)], Bounds::at_most(f64::NAN)),
        LazyRow::new([(foreign, 1.0)], Bounds::at_most(1.0)),
    ] {
        let result = minmarg::solve(&model, &with_callback(move |_| vec![row.clone()]));
        assert!(matches!(result, Err(SolveError::LazyRow(_))), "{result:?}");
    }
}

#[test]
fn bound_and_relax_do_not_call_back() {
    let (model, settings) = (one_binary().0, with_callback(|_| panic!("it was called")));
    assert!(minmarg::bound(&model, &settings).unwrap().bound >= Some(1.0));
    assert!(minmarg::relax(&model, &settings).unwrap().outcome.bound >= Some(1.0));
}

#[track_caller]
fn assert_refused(result: Result<Outcome, SolveError>) {
    let is_refused =
        matches!(result, Err(SolveError::Setting { name, .. }) if name == "lazy_constraints");
    assert!(is_refused, "{result:?}");
}

#[test]
fn other_methods_devices_and_checkpoints_are_refused() {
    let (model, settings) = (one_binary().0, hiding(&[]));
    let refuse = |change: &dyn Fn(&mut Settings)| {
        let mut settings = settings.clone();
        change(&mut settings);
        assert_refused(minmarg::solve(&model, &settings));
        assert_refused(minmarg::find(&model, &settings));
        assert_refused(Solver::new(model.clone()).solve(&settings));
    };
    for method in [
        Method::Annealed,
        Method::Priced,
        Method::Deferred,
        Method::Sequential,
        Method::Subgradient,
    ] {
        refuse(&|settings| settings.method = method);
    }
    refuse(&|settings| settings.device = Device::Cuda);
    let folder = tempfile::tempdir().unwrap();
    let path = Some(folder.path().join("checkpoint"));
    refuse(&|settings| settings.checkpoint = path.clone());
    let mut saving = Settings::default();
    saving.checkpoint = path.clone();
    minmarg::solve(&model, &saving).unwrap();
    refuse(&|settings| settings.resume = path.clone());
}

#[test]
fn factor_graphs_and_clusters_are_refused() {
    struct OneRank;

    impl Network for OneRank {
        fn rank(&self) -> usize {
            0
        }

        fn size(&self) -> usize {
            1
        }

        fn exchange(
            &self,
            _: &[(usize, &[u8])],
            _: &mut [(usize, &mut [u8])],
        ) -> std::io::Result<()> {
            Ok(())
        }
    }

    let (problem, settings) = (Problem::Program(one_binary().0), hiding(&[]));
    assert_refused(Cluster::new(&OneRank).solve(&problem, &settings));
    assert_refused(
        FactorGraph::new(&[vec![0.0, 1.0]])
            .unwrap()
            .solve(&settings),
    );
}

#[test]
fn a_model_that_only_hidden_rows_bound_is_refused() {
    for add in [Model::add_integer, Model::add_continuous] {
        let mut model = Model::new(Sense::Maximize);
        let x = add(&mut model, "x", 1.0, Bounds::at_least(0.0)).unwrap();
        let settings = hiding(&[Row(vec![(x, 1.0)], Bounds::at_most(5.0))]);
        assert_refused(minmarg::solve(&model, &settings));
    }
}
