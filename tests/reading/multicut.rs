//! The `MULTICUT` text format, and its answers.

use minmarg::problems::Answer;

use super::{assert_refused, load, optimum};

const SQUARE: &str = include_str!("../samples/cut.txt");

#[test]
fn parallel_edges_add_up_and_the_program_has_the_same_optimum() {
    let instance = load("graph.txt", SQUARE).unwrap();
    let cost = instance
        .problem()
        .cost(&Answer::Partition(vec![7, 0, 0, 0]));
    assert_eq!(cost, Ok(2.75));
    assert_eq!(optimum(instance.model().unwrap()), Some(-2.5));
}

#[test]
fn a_stated_count_of_nodes_holds() {
    let instance = load("graph", "multicut\n3\n0 1 -1\n1 1 5").unwrap();
    assert_eq!(
        instance.problem().cost(&Answer::Partition(vec![0, 1, 0])),
        Ok(-1.0)
    );
}

#[test]
fn faults_are_refused_with_their_line() {
    for (text, line, cause) in [
        ("MULTICUT", 1, "expected an edge"),
        ("MULTICUT\n0 1 1\n2", 3, "cut short"),
        ("MULTICUT\n0 -1 1", 2, "a node"),
        ("MULTICUT\n0 1 1 1", 2, "the end of the line"),
        ("MULTICUT\n0 1 inf", 2, "not a number"),
        ("MULTICUT\n2\n0 2 1", 3, "no node 2"),
        ("MULTICUT\n0 1 1\n0 99999999999999999 1", 3, "take about"),
    ] {
        assert_refused(load("graph", text), Some(line), cause);
    }
}

#[test]
fn partitions_and_cut_edges_are_checked() {
    let instance = load("graph.txt", SQUARE).unwrap();
    let check = |text: &str| instance.check_from(text.as_bytes(), "answer").unwrap();
    for text in [
        "partition 0 0 1 1 end",
        "0 0 1 1",
        "x_1_2 1\nx_0_2 1\nx_0_3 1",
    ] {
        assert_eq!(check(text), Ok(-2.5));
    }
    assert!(
        check("x_1_2 1")
            .unwrap_err()
            .to_string()
            .contains("from 1 to 2")
    );
    assert!(check("partition 0 0 1 end").is_err());
}
