//! Places as many queens as fit on a board with none attacking another, by SOS1 constraints.

use good_lp::{
    Expression, ModelWithSOS1, ProblemVariables, ResolutionError, Solution, SolverModel, variable,
};
use minmarg_good_lp::minmarg;

const N: usize = 12;

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let queen = variables.add_vector(variable().binary(), N * N);
    let count: Expression = queen.iter().sum();
    // Each gives the number of the rank, file or diagonal that a square lies on.
    let lines: [fn(usize) -> usize; 4] = [
        |square| square / N,
        |square| square % N,
        |square| square / N + square % N,
        |square| square / N + N - square % N,
    ];

    let mut problem = variables.maximise(&count).using(minmarg);
    for line in lines {
        for number in 0..2 * N {
            let squares = (0..N * N).filter(|&square| line(square) == number);
            problem.add_sos1(squares.map(|square| queen[square]).sum::<Expression>());
        }
    }
    let solution = problem.solve()?;

    for rank in queen.chunks(N) {
        let symbol = |&x| if solution.value(x) == 1.0 { " Q" } else { " ." };
        println!("{}", rank.iter().map(symbol).collect::<String>());
    }
    let taken = Vec::from_iter((0..N * N).filter(|&square| solution.value(queen[square]) == 1.0));
    assert_eq!(taken.len(), N);
    for (at, &a) in taken.iter().enumerate() {
        assert!(
            taken[..at]
                .iter()
                .all(|&b| lines.iter().all(|line| line(a) != line(b)))
        );
    }
    Ok(())
}
