//! Gives each swimmer one leg of a relay, for the quickest team.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable,
};
use minmarg_good_lp::minmarg;

const LEGS: [&str; 4] = ["backstroke", "breaststroke", "butterfly", "freestyle"];

/// Name and seconds for each leg.
const SWIMMERS: [(&str, [f64; 4]); 4] = [
    ("Ada", [31.0, 38.5, 30.0, 27.5]),
    ("Bo", [33.5, 36.0, 31.5, 28.0]),
    ("Cy", [32.0, 39.0, 33.5, 29.5]),
    ("Di", [34.0, 37.5, 32.0, 27.0]),
];

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let swims = SWIMMERS.map(|_| LEGS.map(|_| variables.add(variable().binary())));
    let pairs = || (0..4).flat_map(|swimmer| (0..4).map(move |leg| (swimmer, leg)));
    let time: Expression = pairs()
        .map(|(i, leg)| SWIMMERS[i].1[leg] * swims[i][leg])
        .sum();

    let mut problem = variables.minimise(&time).using(minmarg);
    for at in 0..4 {
        let legs: Expression = swims[at].iter().sum();
        let swimmers: Expression = swims.iter().map(|legs| legs[at]).sum();
        problem.add_constraint(constraint!(legs == 1));
        problem.add_constraint(constraint!(swimmers == 1));
    }
    let solution = problem.solve()?;

    for (i, leg) in pairs().filter(|&(i, leg)| solution.value(swims[i][leg]) == 1.0) {
        println!("{} swims {}", SWIMMERS[i].0, LEGS[leg]);
    }
    println!("{} seconds", solution.eval(&time));
    assert_eq!(solution.eval(&time), 125.0);
    Ok(())
}
