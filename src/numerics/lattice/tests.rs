use fastrand::Rng;

use super::{IntegerSolutions, coordinate_ranges, dot};

fn integer_solutions(rows: &[Vec<i128>], sides: &[i128], near: &[f64]) -> IntegerSolutions {
    super::integer_solutions(rows, sides, near, &vec![1.0; near.len()])
}

fn vector(rng: &mut Rng, length: usize, largest: i128) -> Vec<i128> {
    (0..length).map(|_| rng.i128(-largest..=largest)).collect()
}

fn product(rows: &[Vec<i128>], point: &[i128]) -> Vec<i128> {
    rows.iter().map(|row| dot(row, point).unwrap()).collect()
}

fn floats(vector: &[i128]) -> Vec<f64> {
    vector.iter().map(|&entry| entry as f64).collect()
}

/// The point and the basis, both checked against the rows.
fn solutions(rows: &[Vec<i128>], sides: &[i128], near: &[f64]) -> (Vec<i128>, Vec<Vec<i128>>) {
    let found = integer_solutions(rows, sides, near);
    let IntegerSolutions::Lattice { point, basis } = found else {
        panic!("{found:?} for {rows:?} = {sides:?}");
    };
    assert_eq!(product(rows, &point), sides);
    assert!((basis.iter()).all(|vector| product(rows, vector).iter().all(|&sum| sum == 0)));
    (point, basis)
}

/// Whether the vector is an integer combination of the basis, by Euclid's algorithm on each entry.
fn spans(mut basis: Vec<Vec<i128>>, mut vector: Vec<i128>) -> bool {
    let reduce = |vector: &mut [i128], by: &[i128], at: usize| {
        let multiple = vector[at] / by[at];
        (vector.iter_mut().zip(by)).for_each(|(entry, step)| *entry -= multiple * step);
    };
    for at in 0..vector.len() {
        let mut pivot = vec![0; vector.len()];
        for other in &mut basis {
            while other[at] != 0 {
                reduce(&mut pivot, other, at);
                std::mem::swap(&mut pivot, other);
            }
        }
        if pivot[at] != 0 {
            reduce(&mut vector, &pivot, at);
        }
    }
    vector.iter().all(|&entry| entry == 0)
}

fn difference(left: &[i128], right: &[i128]) -> Vec<i128> {
    left.iter().zip(right).map(|(a, b)| a - b).collect()
}

#[test]
fn small_systems_agree_with_enumeration() {
    let mut unsolvable = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let width = rng.usize(0..=4);
        let mut rows = Vec::from_iter((0..rng.usize(0..=3)).map(|_| vector(rng, width, 4)));
        if rows.len() > 1 && rng.bool() {
            rows.push(difference(&rows[0], &rows[1]));
        }
        let sides = match rng.bool() {
            true => product(&rows, &vector(rng, width, 2)),
            false => vector(rng, rows.len(), 6),
        };
        let near = Vec::from_iter((0..width).map(|_| 20.0 * rng.f64() - 10.0));
        let columns = (0..width).map(|at| rows.iter().map(|row| row[at]).collect());
        if !spans(columns.collect(), sides.clone()) {
            let found = integer_solutions(&rows, &sides, &near);
            assert_eq!(found, IntegerSolutions::None, "seed {seed}");
            unsolvable += 1;
            continue;
        }
        let (point, basis) = solutions(&rows, &sides, &near);
        for code in 0..5_i128.pow(width as u32) {
            let other = Vec::from_iter((0..width as u32).map(|at| code / 5_i128.pow(at) % 5 - 2));
            let is_spanned = spans(basis.clone(), difference(&other, &point));
            assert_eq!(is_spanned, product(&rows, &other) == sides, "seed {seed}");
        }
    }
    assert!((100..500).contains(&unsolvable), "{unsolvable}");
}

#[test]
fn a_planted_solution_is_found_from_nearby_under_large_coefficients() {
    let shapes = [(1, 2), (2, 2), (2, 3), (3, 3), (3, 5), (1, 8), (6, 12)];
    for (seed, (height, width)) in (0..70).zip(shapes.into_iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let rows = Vec::from_iter((0..height).map(|_| vector(rng, width, 10_i128.pow(12))));
        let planted = vector(rng, width, 1_000_000);
        let mut sides = product(&rows, &planted);
        let near = floats(&difference(&planted, &vector(rng, width, 2)));
        let (point, basis) = solutions(&rows, &sides, &near);
        assert_eq!((point, basis.len()), (planted, width - height));
        solutions(&rows, &sides, &vec![0.0; width]);

        // The first row becomes even, and its side odd.
        let mut rows = rows;
        rows[0].iter_mut().for_each(|entry| *entry *= 2);
        sides[0] = 2 * sides[0] + 1;
        rows.reverse();
        sides.reverse();
        let found = integer_solutions(&rows, &sides, &near);
        assert_eq!(found, IntegerSolutions::None, "seed {seed}");
    }
}

#[test]
fn a_wide_equation_gets_a_short_basis() {
    let rows = [vector(&mut Rng::with_seed(1), 40, 10_i128.pow(12))];
    let (point, basis) = solutions(&rows, &[10_i128.pow(13)], &[0.0; 40]);
    assert_eq!(basis.len(), 39);
    let mut entries = basis.iter().flatten().chain(&point);
    assert!(entries.all(|entry| entry.abs() <= 8));
}

#[test]
fn the_fractions_of_the_target_count() {
    assert_eq!(solutions(&[vec![1, -3]], &[0], &[1.4, 1.4]).0, [3, 1]);
    assert_eq!(solutions(&[vec![1, -3]], &[0], &[1.4, 0.6]).0, [0, 0]);
}

#[test]
fn long_steps_go_to_the_variables_with_large_units() {
    let rows = [vec![1_000_003, -999_331, 765_431]];
    let found = super::integer_solutions(&rows, &[1], &[0.0; 3], &[1e9, 1e9, 1.0]);
    let IntegerSolutions::Lattice { point, basis } = found else {
        panic!("{found:?}");
    };
    assert_eq!([point[2], basis[0][2], basis[1][2].abs()], [0, 0, 1]);
}

#[test]
fn the_coordinates_of_a_point_in_the_box_are_within_their_ranges() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (width, largest) = (rng.usize(2..=6), 10_i128.pow(rng.u32(1..=9)));
        let (point, basis) = solutions(&[vector(rng, width, largest)], &[0], &vec![1e6; width]);
        let coordinates = vector(rng, basis.len(), 1000);
        let mut ranges = Vec::from_iter((0..width).map(|at| {
            let steps = Vec::from_iter(basis.iter().map(|vector| vector[at]));
            let value = (point[at] + dot(&steps, &coordinates).unwrap()) as f64;
            (
                value - f64::from(rng.u8(..3)),
                value + f64::from(rng.u8(..3)),
            )
        }));
        let found = coordinate_ranges(&point, &basis, &ranges).unwrap();
        for ((lower, upper), value) in found.into_iter().zip(floats(&coordinates)) {
            assert!(
                lower <= value && value <= upper && upper - lower < 20.0,
                "seed {seed}"
            );
        }
        ranges[0].1 = f64::INFINITY;
        assert_eq!(coordinate_ranges(&point, &basis, &ranges), None);
    }
}

#[test]
fn extreme_numbers_give_no_wrong_answer() {
    solutions(&[vec![2, 3, 5]], &[1], &[f64::NAN, f64::INFINITY, -1e300]);
    // The only solution is (2^100, 2^200).
    let rows = [vec![1, 0], vec![1 << 100, -1]];
    let found = integer_solutions(&rows, &[1 << 100, 0], &[0.0; 2]);
    assert_eq!(found, IntegerSolutions::Unknown);
    let found = integer_solutions(&[vec![-1]], &[i128::MIN], &[0.0]);
    assert_eq!(found, IntegerSolutions::Unknown);
}
