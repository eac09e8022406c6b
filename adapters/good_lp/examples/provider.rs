//! Helps another backend: minmarg runs first, and microlp takes over if minmarg stops making progress.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, WithTimeLimit,
    constraint, microlp, variable,
};
use minmarg_good_lp::assist;

fn main() -> Result<(), ResolutionError> {
    // Choose among 40 projects under three budgets.
    let mut random = fastrand::Rng::with_seed(1);
    let mut variables = ProblemVariables::new();
    let chosen = variables.add_vector(variable().binary(), 40);
    let mut sum = |most| {
        chosen
            .iter()
            .map(|&x| random.i32(1..most) * x)
            .sum::<Expression>()
    };
    let profit = sum(100) - 250;
    let budgets = [(); 3].map(|()| constraint!(sum(20) <= 120));
    let problem = || variables.clone().maximise(&profit);

    let helped = problem()
        .using(assist(microlp))
        .with_time_limit(600)
        .with_all(budgets.clone())
        .solve()?;
    println!("{:?}: {}", helped.status(), helped.eval(&profit));
    if let Some(bound) = helped.bound(&profit) {
        println!("minmarg has proved that no solution beats {bound}");
    }

    let alone = problem().using(microlp).with_all(budgets).solve()?;
    assert_eq!(helped.eval(&profit).round(), alone.eval(&profit).round());
    Ok(())
}
