//! The rational branch and bound is itself checked, against enumeration.

use minmarg_test_support::linear::{Case, Family, Truth};

fn by_enumeration(case: &Case) -> Truth {
    let mut points = vec![Vec::new()];
    for column in &case.columns {
        let values = column.bounds.lower() as i32..=column.bounds.upper() as i32;
        let extended = |value: i32| {
            points
                .iter()
                .map(move |point| [point, &[value.into()][..]].concat())
        };
        points = values.flat_map(extended).collect();
    }
    let model = case.model();
    let solutions = points.iter().filter_map(|point| model.check(point).ok());
    let least = (solutions.map(|own| case.sign() * own.objective())).reduce(f64::min);
    least.map_or(Truth::Infeasible, |least| {
        Truth::Optimum(case.sign() * least)
    })
}

#[test]
fn branch_and_bound_agrees_with_enumeration() {
    for seed in 0..150 {
        for family in [Family::Integer, Family::NearlyParallel] {
            let case = family.case(seed, 4);
            assert_eq!(case.truth(), Some(by_enumeration(&case)), "{case}");
        }
    }
}
