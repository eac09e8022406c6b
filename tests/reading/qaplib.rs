//! QAPLIB files, and the 0-1 program that they become.

use std::fs;

use minmarg::Model;
use minmarg::io::{Cause, read_model};

use super::{assert_refused, instances, read, rows};

/// The point that puts facility `i` at `locations[i]`, by the variables' names alone.
fn point(model: &Model, locations: &[usize]) -> Vec<f64> {
    let value = |variable| {
        let name = model.name(variable).unwrap();
        let indices = Vec::from_iter(name.split('_').filter_map(|at| at.parse::<usize>().ok()));
        f64::from((indices.chunks(2)).all(|pair| locations[pair[0] - 1] == pair[1] - 1))
    };
    model.variables().map(value).collect()
}

#[test]
fn every_permutation_has_its_cost_and_nothing_else_is_feasible() {
    let mut random = fastrand::Rng::with_seed(7);
    for n in 1..=4_usize {
        let entries = Vec::from_iter((0..2 * n * n).map(|_| random.i32(-9..100)));
        let text: String = entries.iter().map(|entry| format!("{entry} ")).collect();
        let model = read("a.dat", format!("{n}\n{text}")).unwrap();
        let (flow, distance) = entries.split_at(n * n);
        for code in 0..n.pow(n as u32) {
            let p = Vec::from_iter((0..n).map(|i| code / n.pow(i as u32) % n));
            let products = (0..n * n).map(|at| flow[at] * distance[p[at / n] * n + p[at % n]]);
            let is_permutation = (0..n).all(|location| p.contains(&location));
            let expected = is_permutation.then(|| f64::from(products.sum::<i32>()));
            let found = model.check(&point(&model, &p)).ok();
            assert_eq!(found.map(|found| found.objective()), expected, "{p:?}");
        }
    }
}

#[test]
fn variables_and_rows_come_in_the_documented_order() {
    let model = read("a.dat", format!("3\n{}", "1 ".repeat(18))).unwrap();
    let names = Vec::from_iter(model.variables().map(|x| model.name(x).unwrap()));
    assert_eq!(names[..4], ["x_1_1", "x_1_2", "x_1_3", "x_2_1"]);
    assert_eq!(names[9..12], ["y_1_1_2_2", "y_1_1_2_3", "y_1_2_2_1"]);
    assert_eq!(names[15], "y_1_1_3_2");
    let rows = rows(&model);
    assert_eq!(rows[0], "facility_1: 1 x_1_1 1 x_1_2 1 x_1_3 exactly 1");
    assert_eq!(rows[3], "location_1: 1 x_1_1 1 x_2_1 1 x_3_1 exactly 1");
    assert_eq!(rows[7], "r7: 1 y_1_2_2_1 1 y_1_2_2_3 -1 x_1_2 exactly 0");
    assert_eq!(rows[25], "r25: 1 y_1_1_2_3 1 y_1_1_3_3 -1 x_1_1 exactly 0");
}

#[test]
fn an_optimum_after_the_size_and_whole_floats_change_nothing() {
    let model = |text| format!("{:?}", read("a.dat", text).unwrap());
    let plain = model("2\n0 1\n2 0\n0 3\n4 0");
    assert_eq!(model("2 10\n0 1\n2 0\n0 3\n4 0"), plain);
    assert_eq!(model("2 10 0 1 2 0 0 3 4 0"), plain);
    assert_eq!(model("2 0.0 1.0 2e0 0 0 3 4 0"), plain);
}

#[test]
fn mistakes_are_reported_with_their_line() {
    for (text, line, cause) in [
        ("0", Some(1), "must be the size"),
        ("\n-2 1 1", Some(2), "must be the size"),
        ("4000000000\n1 2\n", Some(2), "cut short"),
        ("2\n0 1\n2 0\n0 3\n4 0\n5", Some(6), "too many numbers"),
        ("1\n0.5\n1", Some(2), "found `0.5`"),
        ("1\n3\n3002399751580331", None, "x_1_1 is beyond 2^53"),
    ] {
        assert_refused(read("a.dat", text), line, cause);
    }
}

#[test]
fn size_256_is_refused_before_it_is_built() {
    let error = read("a.dat", format!("256\n{}", "1 ".repeat(2 << 16))).unwrap_err();
    assert!(
        matches!(&error.cause, Cause::TooLarge(reason) if reason.contains("616 GB")),
        "{error}"
    );
}

#[test]
fn published_solutions_have_their_published_cost() {
    let Some(folder) = instances("qaplib") else {
        return;
    };
    let nug12 = read_model(folder.join("nug12.dat")).unwrap();
    assert_eq!(nug12.variables().len(), 8856);
    assert_eq!((nug12.rows().len(), nug12.nonzero_count()), (3192, 38304));
    for name in ["nug12", "chr12a", "tai12b", "lipa20b", "bur26a"] {
        let model = read_model(folder.join(format!("{name}.dat"))).unwrap();
        let text = fs::read_to_string(folder.join(format!("{name}.sln"))).unwrap();
        let numbers = Vec::from_iter(text.split_whitespace().map(|n| n.parse::<usize>().unwrap()));
        let locations = Vec::from_iter(numbers[2..].iter().map(|location| location - 1));
        let solution = model.check(&point(&model, &locations)).unwrap();
        assert_eq!(solution.objective(), numbers[1] as f64, "{name}");
    }
}
