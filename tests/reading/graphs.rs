//! The formats of graph matching and cell tracking.

use minmarg::problems::{Answer, Track};

use super::samples::{DD, JUG};
use super::{assert_refused, load};

#[test]
fn the_samples_have_their_optimum_in_any_order_of_lines() {
    let tracks =
        [(None, 7), (Some(0), 3), (Some(0), 4)].map(|(parent, id)| Track::new(parent, vec![id]));
    for (name, text, head, cost, answer) in [
        ("a.dd", DD, 2, -6.0, Answer::Matching(vec![(0, 0), (1, 1)])),
        ("a.jug", JUG, 0, -10.0, Answer::Tracks(tracks.into())),
    ] {
        let mut lines = Vec::from_iter(text.lines());
        for seed in 0..10 {
            let instance = load(name, lines.join("\n")).unwrap();
            let outcome = minmarg::solve(instance.model().unwrap(), &Default::default()).unwrap();
            assert_eq!(outcome.objective(), Some(cost));
            assert_eq!(
                instance.problem().answer(&outcome.solution.unwrap()),
                Some(answer.clone())
            );
            fastrand::Rng::with_seed(seed).shuffle(&mut lines[head..]);
        }
    }
}

#[test]
fn mistakes_in_matching_are_reported_with_their_line() {
    for (old, new, line, cause) in [
        ("p 2 2 4 2\n", "", 2, "a `p` line"),
        ("a 3 1 1", "a 4 1 1", 6, "number below 4"),
        ("a 3 1 1", "a 2 1 1", 6, "assignment 2 is declared twice"),
        ("a 3 1 1", "a 3 0 1", 6, "0 to 1 is declared twice"),
        ("a 3 1 1", "a 3 1 2", 6, "a right point below 2"),
        ("e 0 3 -4", "e 0 3", 8, "the line is cut short"),
        ("e 0 3 -4", "e 0 3 -4 5", 8, "the end of the line"),
        ("e 0 3 -4", "f 0 3 -4", 8, "an `a`, `e` or `c` line"),
        ("4 2\n", "4 1\n", 9, "too many lines"),
    ] {
        assert_refused(load("a.dd", DD.replace(old, new)), Some(line), cause);
    }
}

#[test]
fn mistakes_in_tracking_are_reported_with_their_line() {
    for (old, new, line, cause) in [
        ("H 1 4", "H 1 3", 4, "declared twice"),
        ("(0,2)", "(0,", 4, "cut short"),
        ("MOVE 5 7 5", "MOVE 5 7 6", 11, "no detection 6"),
        ("MOVE 5 7 5", "MOVE 5 3 5", 11, "no later frame"),
        ("MOVE", "JUMP", 11, "found `JUMP`"),
        ("3 4 1", "3 4", 12, "cut short"),
        (" <= 1", "", 13, "cut short"),
        ("<= 1", "<= 2", 13, "expected `<= 1`"),
    ] {
        assert_refused(load("a.jug", JUG.replace(old, new)), Some(line), cause);
    }
    let start = &JUG[..JUG.find("DISAPP").unwrap()];
    assert_refused(
        load("a.jug", start),
        Some(7),
        "cut short: detection 3 has no event",
    );
}
