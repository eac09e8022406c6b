//! Opens depots and shares each town's demand between them. The shares are continuous.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable,
};
use minmarg_good_lp::minmarg;

/// Name, rent, capacity and kilometre on the road.
const DEPOTS: [(&str, i32, i32, i32); 3] = [
    ("west", 60, 9, 0),
    ("middle", 110, 12, 10),
    ("east", 50, 8, 20),
];

/// Demand and kilometre.
const TOWNS: [(i32, i32); 4] = [(4, 2), (4, 7), (5, 9), (3, 18)];

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let open = DEPOTS.map(|_| variables.add(variable().binary()));
    let share = DEPOTS.map(|_| TOWNS.map(|_| variables.add(variable().clamp(0, 1))));
    let mut cost = Expression::default();
    for (at, (_, rent, _, place)) in DEPOTS.into_iter().enumerate() {
        cost += rent * open[at];
        for ((demand, town), x) in TOWNS.into_iter().zip(share[at]) {
            cost += demand * (town - place).abs() * x;
        }
    }

    let mut problem = variables.minimise(&cost).using(minmarg);
    for town in 0..TOWNS.len() {
        let served: Expression = share.iter().map(|depot| depot[town]).sum();
        problem.add_constraint(constraint!(served == 1));
    }
    for (at, (_, _, capacity, _)) in DEPOTS.into_iter().enumerate() {
        let load: Expression = TOWNS
            .iter()
            .zip(share[at])
            .map(|(town, x)| town.0 * x)
            .sum();
        problem.add_constraint(constraint!(load <= capacity * open[at]));
    }
    let solution = problem.solve()?;

    for at in (0..DEPOTS.len()).filter(|&at| solution.value(open[at]) == 1.0) {
        println!(
            "{} serves {:?}",
            DEPOTS[at].0,
            share[at].map(|x| solution.value(x))
        );
    }
    println!("cost {}", solution.eval(&cost));
    assert!((solution.eval(&cost) - 205.0).abs() < 1e-9);
    Ok(())
}
