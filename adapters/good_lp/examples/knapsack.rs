//! Packs the most useful rucksack of at most 9 kg.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, WithTimeLimit,
    constraint, variable,
};
use minmarg_good_lp::minmarg;

/// Name, kilograms and usefulness.
const ITEMS: [(&str, f64, f64); 6] = [
    ("tent", 3.5, 9.0),
    ("sleeping bag", 2.0, 8.0),
    ("stove", 1.5, 5.0),
    ("water", 3.0, 10.0),
    ("camera", 1.2, 3.0),
    ("book", 0.5, 1.0),
];

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let packed = variables.add_vector(variable().binary(), ITEMS.len());
    let items = || ITEMS.iter().zip(&packed);
    let weight: Expression = items().map(|(item, &x)| item.1 * x).sum();
    let usefulness: Expression = items().map(|(item, &x)| item.2 * x).sum();

    let solution = variables
        .maximise(&usefulness)
        .using(minmarg)
        .with_time_limit(10)
        .with(constraint!(weight <= 9))
        .solve()?;

    for (item, _) in items().filter(|&(_, &x)| solution.value(x) == 1.0) {
        println!("pack the {}", item.0);
    }
    println!("usefulness {}", solution.eval(&usefulness));
    if let Some(bound) = solution.bound(&usefulness) {
        println!("no rucksack beats {bound}");
    }
    assert_eq!(solution.eval(&usefulness), 28.0);
    Ok(())
}
