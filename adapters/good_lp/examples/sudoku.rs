//! Fills a sudoku: a problem with constraints and no objective.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable,
};
use minmarg_good_lp::minmarg;

const PUZZLE: [&str; 9] = [
    "53..7....",
    "6..195...",
    ".98....6.",
    "8...6...3",
    "4..8.3..1",
    "7...2...6",
    ".6....28.",
    "...419..5",
    "....8..79",
];

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let holds = [(); 81].map(|()| variables.add_vector(variable().binary(), 9));
    let groups = Vec::from_iter((0..9).flat_map(|at| {
        let row: [usize; 9] = std::array::from_fn(|k| 9 * at + k);
        let column = std::array::from_fn(|k| 9 * k + at);
        let square = std::array::from_fn(|k| 9 * (at / 3 * 3 + k / 3) + at % 3 * 3 + k % 3);
        [row, column, square]
    }));

    let mut problem = variables.minimise(0).using(minmarg);
    for (cell, given) in PUZZLE.concat().chars().enumerate() {
        problem.add_constraint(holds[cell].iter().sum::<Expression>().eq(1));
        if let Some(digit) = given.to_digit(10) {
            problem.add_constraint(constraint!(holds[cell][digit as usize - 1] == 1));
        }
    }
    for group in &groups {
        let places = |digit: usize| {
            group
                .iter()
                .map(|&cell| holds[cell][digit])
                .sum::<Expression>()
        };
        problem = problem.with_all((0..9).map(|digit| places(digit).eq(1)));
    }
    let solution = problem.solve()?;

    let digits = holds.map(|cell| {
        (1..)
            .zip(cell)
            .map(|(digit, x)| digit * solution.value(x) as u8)
            .sum::<u8>()
    });
    for row in digits.chunks(9) {
        println!("{row:?}");
    }
    for group in groups {
        assert!((1..=9).all(|digit| group.iter().any(|&cell| digits[cell] == digit)));
    }
    assert_eq!(digits[..9], [5, 3, 4, 6, 7, 8, 9, 1, 2]);
    Ok(())
}
