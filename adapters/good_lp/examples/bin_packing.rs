//! Cuts an order from as few planks as possible. Integers count the equal pieces on a plank.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable,
};
use minmarg_good_lp::minmarg;

const PLANK: i32 = 100;
const PLANKS: usize = 6;

/// Length and number.
const ORDER: [(i32, i32); 4] = [(45, 3), (36, 2), (31, 4), (14, 4)];

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let used = variables.add_vector(variable().binary(), PLANKS);
    let cut = [(); PLANKS].map(|()| ORDER.map(|_| variables.add(variable().integer().min(0))));
    let count: Expression = used.iter().sum();

    let mut problem = variables.minimise(&count).using(minmarg);
    for (piece, &(_, number)) in ORDER.iter().enumerate() {
        let made: Expression = cut.iter().map(|plank| plank[piece]).sum();
        problem.add_constraint(constraint!(made == number));
    }
    for (plank, &is_used) in cut.iter().zip(&used) {
        let length: Expression = ORDER.iter().zip(plank).map(|(piece, &x)| piece.0 * x).sum();
        problem.add_constraint(constraint!(length <= PLANK * is_used));
    }
    // The planks are alike, so they may as well be used in order.
    let in_order = used.windows(2).map(|pair| constraint!(pair[0] >= pair[1]));
    let solution = problem.with_all(in_order).solve()?;

    for plank in &cut[..solution.eval(&count) as usize] {
        let pieces = ORDER
            .iter()
            .zip(plank)
            .map(|(piece, &x)| vec![piece.0; solution.value(x) as usize]);
        println!("{:?}", Vec::from_iter(pieces.flatten()));
    }
    // Four planks are long enough in all, but the pieces of 45 waste too much.
    assert_eq!(solution.eval(&count), 5.0);
    Ok(())
}
