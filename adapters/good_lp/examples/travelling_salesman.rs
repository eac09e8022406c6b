//! Finds the shortest tour of 20 cities. Of the half million subtour elimination constraints, only those that a
//! candidate violates are stated.

use good_lp::{
    Constraint, Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus,
    SolverModel, Variable, constraint, variable,
};
use minmarg_good_lp::minmarg;

#[rustfmt::skip]
const CITIES: [(f64, f64); 20] = [
    (2., 4.), (9., 1.), (12., 10.), (5., 13.), (41., 3.), (50., 8.), (46., 17.), (38., 12.), (83., 6.), (92., 14.),
    (85., 22.), (78., 61.), (88., 70.), (74., 73.), (40., 44.), (49., 50.), (37., 55.), (6., 66.), (15., 74.), (3., 79.),
];

/// Two cities, and whether the tour goes from one straight to the other.
type Edge = (usize, usize, Variable);

fn main() -> Result<(), ResolutionError> {
    let mut variables = ProblemVariables::new();
    let pairs = (0..CITIES.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges = Vec::from_iter(pairs.map(|(a, b)| (a, b, variables.add(variable().binary()))));
    let length: Expression = edges.iter().map(|&(a, b, x)| distance(a, b) * x).sum();

    let mut problem = variables.minimise(&length).using(minmarg);
    for city in 0..CITIES.len() {
        let degree = count(&edges, |a, b| a == city || b == city);
        problem.add_constraint(constraint!(degree == 2));
    }
    let own_edges = edges.clone();
    let solution = problem
        .with_lazy_constraints(move |candidate| eliminate_subtours(&own_edges, candidate))
        .solve()?;

    let tours = cycles(&edges, &solution);
    println!("length {}: {:?}", solution.eval(&length), tours[0]);
    assert_eq!(tours.len(), 1);
    assert!(matches!(solution.status(), SolutionStatus::Optimal));
    assert_eq!(solution.eval(&length), 371.0);
    Ok(())
}

/// A tour has fewer edges than cities within any proper subset of the cities.
fn eliminate_subtours(edges: &[Edge], candidate: &impl Solution) -> Vec<Constraint> {
    let subtours =
        (cycles(edges, candidate).into_iter()).filter(|cycle| cycle.len() < CITIES.len());
    Vec::from_iter(subtours.map(|cities| {
        let within = count(edges, |a, b| cities.contains(&a) && cities.contains(&b));
        constraint!(within <= cities.len() as f64 - 1.0)
    }))
}

/// The cities of each cycle of chosen edges, in order.
fn cycles(edges: &[Edge], solution: &impl Solution) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); CITIES.len()];
    for &(a, b, _) in edges.iter().filter(|edge| solution.value(edge.2) == 1.0) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let (mut cycles, mut is_visited) = (Vec::new(), [false; CITIES.len()]);
    while let Some(first) = is_visited.iter().position(|visited| !visited) {
        let (mut cycle, mut next) = (Vec::new(), Some(first));
        while let Some(city) = next {
            is_visited[city] = true;
            cycle.push(city);
            next = neighbours[city].iter().copied().find(|&to| !is_visited[to]);
        }
        cycles.push(cycle);
    }
    cycles
}

/// The number of chosen edges among those that pass the test.
fn count(edges: &[Edge], test: impl Fn(usize, usize) -> bool) -> Expression {
    let passed = edges.iter().filter(|edge| test(edge.0, edge.1));
    passed.map(|edge| edge.2).sum()
}

fn distance(a: usize, b: usize) -> f64 {
    f64::hypot(CITIES[a].0 - CITIES[b].0, CITIES[a].1 - CITIES[b].1).round()
}
