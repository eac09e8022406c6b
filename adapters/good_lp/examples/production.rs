//! Plans a workshop's week as a linear program, and prices its resources by the duals.

use good_lp::{
    DualValues, ResolutionError, Solution, SolutionWithDual, SolverModel, constraint, variables,
};
use minmarg_good_lp::minmarg;

fn main() -> Result<(), ResolutionError> {
    variables! { problem: 0 <= stools; 0 <= benches; 0 <= shelves; }
    let profit = 20 * stools + 45 * benches + 12 * shelves;
    let mut problem = problem.maximise(&profit).using(minmarg);
    let timber = problem.add_constraint(constraint!(stools + 3 * benches + shelves <= 90));
    let hours = problem.add_constraint(constraint!(2 * stools + 3 * benches + shelves <= 120));
    let orders = problem.add_constraint(constraint!(benches >= 25));
    let mut solution = problem.solve()?;

    let (best, shortfall) = (solution.eval(&profit), solution.reduced_cost(shelves));
    println!("profit {best}; a shelf would add {shortfall:?}");
    let duals = solution.compute_dual();
    let [timber, hours, orders] = [timber, hours, orders].map(|row| duals.dual(row));
    println!("one more plank adds {timber}, an hour {hours}, and an order for a bench {orders}");

    // Strong duality: the right-hand sides at these prices are worth the profit.
    assert!((90.0 * timber + 120.0 * hours + 25.0 * orders - best).abs() < 1e-6);
    assert!((best - 1425.0).abs() < 1e-6);
    Ok(())
}
