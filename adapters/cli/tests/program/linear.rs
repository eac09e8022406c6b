//! The simplex method, its statuses and its duals.

use crate::{Folder, INFEASIBLE, OPTIMUM, json, text};

/// The optimum is 9, at `oats = 3` and `milk = 1`.
pub const DIET: &str = "min\n 2 oats + 3 milk + 9 figs\nst\n energy: oats + milk + figs >= 4\n \
    protein: oats + 3 milk + 2 figs >= 6\n bulk: oats + figs <= 50\nend";

const UNBOUNDED: &str = "max\n x\nst\n x - 2 y <= 1\nend";

fn assert_duals(file: &str, expected: &[(&str, f64)]) {
    let lines = file
        .strip_prefix("# minmarg duals, format 1\n")
        .unwrap()
        .lines();
    assert_eq!(lines.clone().count(), expected.len(), "{file}");
    for (line, &(label, value)) in lines.zip(expected) {
        let (found, number) = line.rsplit_once(' ').unwrap();
        assert!(
            found == label && (number.parse::<f64>().unwrap() - value).abs() < 1e-9,
            "{file}"
        );
    }
}

#[test]
fn duals_are_written_by_name_and_in_the_models_sense() {
    let folder = Folder::new();
    let negated = DIET.replace("min\n 2 oats + 3 milk + 9", "max\n -2 oats - 3 milk - 9");
    for (model, sign) in [(DIET, 1.0), (&negated, -1.0)] {
        folder.write("a.lp", model);
        let result = json(&folder.run("solve a.lp --json --duals out --solution a.sol"));
        assert_eq!(result["status"], "optimal");
        assert!((result["objective"].as_f64().unwrap() - sign * 9.0).abs() < 1e-9);
        let expected = [
            ("row energy", 1.5),
            ("row protein", 0.5),
            ("row bulk", 0.0),
            ("column oats", 0.0),
            ("column milk", 0.0),
            ("column figs", 6.5),
        ];
        assert_duals(
            &folder.read("out").unwrap(),
            &expected.map(|own| (own.0, sign * own.1)),
        );
        assert!(folder.run("check a.lp a.sol").status.success());
    }
}

#[test]
fn the_linear_relaxation_gives_its_value_and_its_duals() {
    let folder = Folder::new();
    folder.write(
        "a.lp",
        "max\n 6 a + 4 b\nst\n room: 2 a + 2 b <= 3\nbinary\n a b\nend",
    );
    for (options, value) in [
        ("", 6.0),
        (" --relaxation lp", 8.0),
        (" --relaxation lp --duals out", 8.0),
    ] {
        let result = json(&folder.run(&format!("bound a.lp --json{options}")));
        assert!(
            (result["bound"].as_f64().unwrap() - value).abs() < 1e-9,
            "{result}"
        );
    }
    let expected = [("row room", 2.0), ("column a", 2.0), ("column b", 0.0)];
    assert_duals(&folder.read("out").unwrap(), &expected);
    let output = folder.run("bound a.lp --duals out");
    assert!(
        text(&output.stderr).contains("needs --relaxation lp"),
        "{output:?}"
    );
}

#[test]
fn duals_that_cannot_be_had_are_refused_before_the_run() {
    let folder = Folder::new();
    folder.write("diet.lp", DIET);
    folder.write("none.lp", INFEASIBLE);
    folder.write("out", "old");
    for (arguments, expected) in [
        (
            "none.lp --duals out",
            "without integer variables, and `x` is one",
        ),
        ("hard.dat --duals out", "a discrete problem"),
        (
            "diet.lp --duals out --method annealed",
            "needs --method auto or simplex",
        ),
        ("diet.lp --duals out --solution out", "need different files"),
        ("diet.lp --duals out --start out", "need different files"),
        ("diet.lp --duals diet.lp", "the model's own file"),
        ("diet.lp --duals absent/out", "its folder does not exist"),
    ] {
        let output = folder.run(&format!("solve {arguments}"));
        assert!(text(&output.stderr).contains(expected), "{output:?}");
        assert_eq!((output.status.code(), text(&output.stdout)), (Some(2), ""));
        assert_eq!(folder.read("out").unwrap(), "old");
    }
}

#[test]
fn a_run_without_an_optimum_leaves_the_duals_as_they_are() {
    let folder = Folder::new();
    folder.write("out", "old");
    let infeasible = "min\n x\nst\n x + y >= 3\n 2 x + 3 y <= 5\nend";
    for (model, status) in [(UNBOUNDED, "unbounded"), (infeasible, "infeasible")] {
        folder.write("a.lp", model);
        let output = folder.run("solve a.lp --json --duals out");
        let result = json(&output);
        assert_eq!(result["status"], status);
        assert!(
            result["objective"].is_null() && result["bound"].is_null(),
            "{result}"
        );
        let note = format!("no duals with the status {status}");
        assert!(text(&output.stderr).contains(&note), "{output:?}");
        assert_eq!(folder.read("out").unwrap(), "old");
    }
}

#[test]
fn the_simplex_method_solves_an_integer_model_exactly() {
    let result = json(&Folder::new().run("solve depots.lp --method simplex --json"));
    assert_eq!(
        [&result["status"], &result["guarantee"]],
        ["optimal", "exact"]
    );
    assert_eq!([&result["objective"], &result["bound"]], [OPTIMUM; 2]);
}

#[test]
fn the_nodes_of_a_search_are_counted() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let mut sum = || String::from_iter((0..25).map(|at| format!(" + {} x{at}", random.u8(50..))));
    let (names, [costs, first, second, third]) = (
        String::from_iter((0..25).map(|at| format!(" x{at}"))),
        [(); 4].map(|()| sum()),
    );
    // Cuts and clauses would solve it at the root without the continuous term and the equation.
    let rows =
        format!("{first} <= 1900\n{second} <= 1900\n{third} + 0.7 y - 0.3 z = 1900\ny + z <= 0.5");
    folder.write(
        "a.lp",
        &format!("max\n{costs}\nst\n{rows}\nbin\n{names}\nend"),
    );
    let command = "solve a.lp --method simplex --threads 1";
    let nodes = json(&folder.run(&format!("{command} --json")))["nodes"]
        .as_u64()
        .unwrap();
    assert!(nodes > 1);
    assert!(text(&folder.run(command).stdout).contains(&format!("\nnodes       {nodes}\n")));
    assert_eq!(json(&folder.run("bound a.lp --json"))["nodes"], 0);
}

/// With coefficients of full precision, no duals in floating point make free variables' reduced costs exactly 0.
#[test]
fn a_result_that_rests_on_tolerances_says_so() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let mut sum = || String::from_iter((0..6).map(|at| format!(" {:+} x{at}", random.f64() - 0.5)));
    let rows = String::from_iter((0..40).map(|_| format!("{} <= 1\n", sum())));
    let bounds = String::from_iter((0..6).map(|at| format!(" x{at} free\n")));
    folder.write(
        "a.lp",
        &format!("max\n{}\nst\n{rows}bounds\n{bounds}end", sum()),
    );
    let guarantee = json(&folder.run("solve a.lp --json"))["guarantee"].clone();
    let is_told = text(&folder.run("solve a.lp").stdout).contains("\nguarantee   tolerance\n");
    assert_eq!((guarantee.as_str(), is_told), (Some("tolerance"), true));
}
