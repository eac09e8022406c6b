//! Colours the Grötzsch graph, which has no triangle and still needs four colours.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus, SolverModel,
    constraint, variable,
};
use minmarg_good_lp::minmarg;

const NODES: usize = 11;
const COLOURS: usize = 5;

fn main() -> Result<(), ResolutionError> {
    let edges = (0..5).flat_map(|i| {
        [
            (i, (i + 1) % 5),
            (5 + i, (i + 1) % 5),
            (5 + i, (i + 4) % 5),
            (5 + i, 10),
        ]
    });
    let mut variables = ProblemVariables::new();
    let used = variables.add_vector(variable().binary(), COLOURS);
    let has = [(); NODES].map(|()| variables.add_vector(variable().binary(), COLOURS));
    let count: Expression = used.iter().sum();

    let mut problem = variables.minimise(&count).using(minmarg);
    for node in &has {
        problem.add_constraint(node.iter().sum::<Expression>().eq(1));
    }
    for (a, b) in edges.clone() {
        problem =
            problem.with_all((0..COLOURS).map(|k| constraint!(has[a][k] + has[b][k] <= used[k])));
    }
    let in_order = used.windows(2).map(|pair| constraint!(pair[0] >= pair[1]));
    let solution = problem.with_all(in_order).solve()?;

    let colours = has.map(|node| {
        node.iter()
            .take_while(|&&x| solution.value(x) == 0.0)
            .count()
    });
    println!("{} colours: {colours:?}", solution.eval(&count));
    assert!(edges.into_iter().all(|(a, b)| colours[a] != colours[b]));
    assert!(matches!(solution.status(), SolutionStatus::Optimal));
    assert_eq!(solution.eval(&count), 4.0);
    Ok(())
}
