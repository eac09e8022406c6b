//! Seeded linear and mixed models that are too large for rational arithmetic, against HiGHS.

use minmarg::{Bounds, Method, Outcome, Settings, Status};
use minmarg_oracle::{Highs, HighsError, LinearProgram};
use minmarg_test_support::linear::{Case, Family, Truth, check_duals};

fn highs(case: &Case) -> Highs {
    // A variable fixed to a whole number would make it a mixed model, with a wider tolerance.
    let mut highs = match case.columns.iter().any(|column| column.is_integer) {
        true => Highs::exact(&case.model()).unwrap(),
        false => Highs::new(&LinearProgram::relaxation(&case.model())).unwrap(),
    };
    highs.set(c"mip_abs_gap", c"0").unwrap();
    highs.set(c"presolve", c"off").unwrap();
    highs
}

/// HiGHS's presolve is tried only if its simplex method gives up.
fn optimum(case: &Case) -> Result<Option<f64>, HighsError> {
    let with_presolve = |_| {
        let mut highs = highs(case);
        highs.set(c"presolve", c"on")?;
        highs.run()
    };
    Ok(highs(case).run().or_else(with_presolve)?.objective)
}

fn truth(case: &Case) -> Truth {
    let with_costs = optimum(case);
    if let Ok(Some(optimum)) = with_costs {
        return Truth::Optimum(optimum);
    }
    // HiGHS does not always say why there is no optimum, and can give up on an infeasible program with costs.
    let mut costless = case.clone();
    (costless.columns.iter_mut()).for_each(|column| column.cost = 0.0);
    match optimum(&costless).unwrap() {
        Some(_) => with_costs.map(|_| Truth::Unbounded).unwrap(),
        None => Truth::Infeasible,
    }
}

fn is_close(ours: f64, theirs: f64, tolerance: f64) -> bool {
    (ours - theirs).abs() <= tolerance * theirs.abs().max(1.0)
}

/// Returns our outcome if there is an optimum.
fn compare(case: &Case, seed: u64, tolerance: f64) -> Option<Outcome> {
    let (model, mut settings) = (case.model(), Settings::default());
    settings.method = [Method::Auto, Method::Simplex][seed as usize % 2];
    (settings.presolve, settings.gap) = (seed % 4 < 3, 0.0);
    let outcome = minmarg::solve(&model, &settings).unwrap();
    let status = match truth(case) {
        Truth::Infeasible => Status::Infeasible,
        Truth::Unbounded => Status::Unbounded,
        Truth::Optimum(theirs) => {
            for ours in [outcome.objective(), outcome.bound] {
                let agrees = ours.is_some_and(|ours| is_close(ours, theirs, tolerance));
                assert!(agrees, "seed {seed}: {ours:?} for {theirs}");
            }
            model
                .check(outcome.solution.as_ref().unwrap().values())
                .unwrap();
            Status::Optimal
        }
    };
    assert_eq!(outcome.status, status, "seed {seed}");
    (status == Status::Optimal).then_some(outcome)
}

/// Whether a vertex is not degenerate, so that only one dual solution is optimal.
fn has_unique_duals(case: &Case, values: &[f64]) -> bool {
    let is_inside =
        |value: f64, bounds: Bounds| bounds.lower() + 1e-6 < value && value < bounds.upper() - 1e-6;
    let columns = case.columns.iter().zip(values);
    let columns = columns.filter(|&(column, &value)| is_inside(value, column.bounds));
    let rows = case.rows.iter().filter(|row| {
        let terms = row.terms.iter().map(|&(at, weight)| weight * values[at]);
        is_inside(terms.sum(), row.bounds)
    });
    columns.count() + rows.count() == case.rows.len()
}

fn linear_programs_agree(family: Family) {
    let mut optimal = 0;
    for seed in 0..600 {
        let case = family.case(seed, 30 + seed as usize % 300);
        let Some(outcome) = compare(&case, seed, 1e-7) else {
            continue;
        };
        let verdict = check_duals(&case, &outcome.solution.unwrap(), &outcome.duals.unwrap());
        assert_eq!(verdict, Ok(()), "seed {seed}");
        optimal += 1;
    }
    assert!((150..550).contains(&optimal), "{optimal}");
}

#[test]
fn linear_programs_in_whole_numbers_agree() {
    linear_programs_agree(Family::Linear);
}

#[test]
fn degenerate_linear_programs_agree() {
    linear_programs_agree(Family::Degenerate);
}

#[test]
fn linear_programs_in_decimals_agree() {
    linear_programs_agree(Family::Decimal);
}

#[test]
fn unique_duals_are_those_of_highs() {
    let mut compared = 0;
    for seed in (1..1200).step_by(2) {
        // Ranges of no special width rule out free variables and most degeneracy.
        let (mut case, mut rng) = (
            Family::Decimal.case(seed, 60),
            fastrand::Rng::with_seed(seed),
        );
        let columns = case.columns.iter_mut().map(|column| &mut column.bounds);
        for bounds in columns.chain(case.rows.iter_mut().map(|row| &mut row.bounds)) {
            let mut margin = || f64::from(rng.u16(1..10_000));
            let lower = ((1e4 * bounds.lower().max(-1e4)).round() - margin()) / 1e4;
            let upper = ((1e4 * bounds.upper().min(1e4)).round() + margin()) / 1e4;
            *bounds = Bounds::between(lower, upper);
        }
        let Some(outcome) = compare(&case, seed, 1e-7) else {
            continue;
        };
        if !has_unique_duals(&case, outcome.solution.unwrap().values()) {
            continue;
        }
        let (ours, mut highs) = (outcome.duals.unwrap(), highs(&case));
        highs.run().unwrap();
        let (row_duals, reduced_costs) = highs.duals().unwrap();
        let ours = ours.row_duals.iter().chain(&ours.reduced_costs);
        for (&ours, &theirs) in ours.zip(row_duals.iter().chain(&reduced_costs)) {
            assert!(
                is_close(ours, theirs, 1e-6),
                "seed {seed}: {ours} for {theirs}"
            );
        }
        compared += 1;
    }
    assert!(compared >= 300, "{compared}");
}

#[test]
fn mixed_models_agree() {
    let mut optimal = 0;
    for seed in 0..900 {
        let family = [Family::Mixed, Family::Fractions, Family::Integer][seed as usize % 3];
        let mut case = family.case(seed, 40);
        // On unbounded integers, neither search need end.
        for column in case.columns.iter_mut().filter(|column| column.is_integer) {
            let (lower, upper) = (column.bounds.lower(), column.bounds.upper());
            column.bounds = Bounds::between(lower.max(-20.0), upper.min(20.0));
        }
        // HiGHS lets each value be off by 1e-6.
        optimal += usize::from(compare(&case, seed, 1e-4).is_some());
    }
    assert!((300..850).contains(&optimal), "{optimal}");
}
