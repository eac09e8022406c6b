//! Helps another backend: minmarg gives it a solution to start from, and fixes the variables that
//! no better solution can change.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, WithInitialSolution,
    constraint, microlp, variable,
};
use minmarg_good_lp::minmarg;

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

    let found = problem().using(minmarg).with_all(budgets.clone()).find()?;
    let relaxation = problem()
        .using(minmarg)
        .with_all(budgets.clone())
        .relax(&profit)?;
    let fixings = relaxation.fixings(found.eval(&profit));
    println!(
        "found {}, and no solution beats {:?}",
        found.eval(&profit),
        relaxation.bound()
    );
    println!("{} of {} variables are fixed", fixings.len(), chosen.len());

    let helped = problem()
        .using(microlp)
        .with_all(budgets.clone())
        .with_all(
            fixings
                .iter()
                .map(|&(x, value)| constraint!(x == f64::from(value))),
        )
        .with_initial_solution(chosen.iter().map(|&x| (x, found.value(x))))
        .solve()?;
    println!("microlp proves {} optimal", helped.eval(&profit).round());

    let alone = problem().using(microlp).with_all(budgets).solve()?;
    assert_eq!(helped.eval(&profit).round(), alone.eval(&profit).round());
    Ok(())
}
