//! Staffs a week with crews that work five days in a row, and hires by the day where that is cheaper.

use good_lp::{
    CardinalityConstraintSolver, Expression, ProblemVariables, ResolutionError, Solution,
    SolverModel, constraint, variable,
};
use minmarg_good_lp::minmarg;

/// Each day's name, and the people that it needs.
const DAYS: [(&str, i32); 7] = [
    ("Mon", 8),
    ("Tue", 6),
    ("Wed", 7),
    ("Thu", 9),
    ("Fri", 7),
    ("Sat", 8),
    ("Sun", 5),
];

const WEEKLY_WAGE: i32 = 500;
const DAILY_WAGE: i32 = 160;
const MOST_CREWS: usize = 3;

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let starting = variables.add_vector(variable().integer().clamp(0, 9), 7);
    let hired = variables.add_vector(variable().min(0), 7);
    let wages: Expression = (0..7)
        .map(|day| WEEKLY_WAGE * starting[day] + DAILY_WAGE * hired[day])
        .sum();

    let mut problem = variables.minimise(&wages).using(minmarg);
    for (day, (_, need)) in DAYS.into_iter().enumerate() {
        let working: Expression = (0..5).map(|ago| starting[(day + 7 - ago) % 7]).sum();
        problem.add_constraint(constraint!(working + hired[day] >= need));
    }
    problem.add_cardinality_constraint(&starting, MOST_CREWS);
    let solution = problem.solve()?;

    for (day, (name, _)) in DAYS.into_iter().enumerate() {
        let [start, hire] = [starting[day], hired[day]].map(|x| solution.value(x));
        println!("{name}: {start} start their week, {hire} hired");
    }
    println!("wages {}", solution.eval(&wages));
    assert_eq!(solution.eval(&wages), 5300.0);
    Ok(())
}
