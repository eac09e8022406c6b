//! `--trace` and `--plot`.

use super::*;

pub const TRACED: &str = "--json --trace a.csv --plot a.svg";

/// Both files end with the result, and only improve on the way. `sign` is -1 for a maximisation.
/// Returns the number of moments.
#[track_caller]
pub fn assert_traced(folder: &Folder, result: &Value, sign: f64) -> usize {
    let csv = folder.read("a.csv").unwrap();
    let body = csv.strip_prefix("seconds,iterations,bound,objective,gap,state\n");
    let rows = Vec::from_iter((body.unwrap().lines()).map(|row| Vec::from_iter(row.split(','))));
    let last = rows.last().unwrap();
    for (cell, key) in last[1..]
        .iter()
        .zip(["iterations", "bound", "objective", "gap"])
    {
        assert_eq!(cell.parse().ok(), result[key].as_f64(), "{key} in {csv}");
    }
    assert_eq!(last[5], result["status"]);
    for (column, direction) in [(0, 1.0), (1, 1.0), (2, sign), (3, -sign)] {
        let values = rows.iter().filter(|row| !row[column].is_empty());
        let values = values.map(|row| direction * row[column].parse::<f64>().unwrap());
        assert!(values.is_sorted(), "column {column} of {csv}");
    }
    let svg = folder.read("a.svg").unwrap();
    assert!(svg.starts_with("<svg") && svg.ends_with("</svg>\n") && !svg.contains("NaN"));
    assert!(svg.contains(&format!(": {}", last[5])), "{svg}");
    assert!(
        last[3].is_empty() || svg.contains(&format!("solution {}\n", last[3])),
        "{svg}"
    );
    rows.len()
}

#[test]
fn a_trace_ends_with_the_result_however_the_run_ends() {
    let folder = Folder::new();
    folder.write("none.lp", INFEASIBLE);
    folder.write("<a&b>.lp", "min\n 0 x\nbin\n x\nend");
    folder.copy_sample("cut.txt", "cut.txt");
    for (arguments, status, least_moments) in [
        ("solve depots.lp", "optimal", 4),
        ("bound depots.lp", "converged", 3),
        ("solve cut.txt", "optimal", 3),
        ("solve none.lp", "infeasible", 2),
        ("solve hard.dat --time-limit 0", "time_limit", 1),
        ("solve hard.dat --time-limit 0.3", "time_limit", 1),
        ("solve <a&b>.lp", "optimal", 2),
    ] {
        let result = json(&folder.run(&format!("{arguments} {TRACED}")));
        assert_eq!(result["status"], status, "{arguments}");
        assert!(
            assert_traced(&folder, &result, 1.0) >= least_moments,
            "{arguments}"
        );
    }
    assert!(folder.read("a.svg").unwrap().contains("&lt;a&amp;b&gt;.lp"));
}

#[test]
fn a_trace_is_in_the_models_sense_at_any_size() {
    let folder = Folder::new();
    for (objective, optimum) in [
        ("2 x + 3 y + 4 z + 10", 14.0),
        ("2 x + 3 y + 4 z - 1e15", 4.0 - 1e15),
        ("2e-199 x + 3e-199 y + 4e-199 z", 4e-199),
        ("1e-323 x + 2e-323 y + 3e-323 z", 3e-323),
        ("2e99 x + 3e99 y + 4e99 z", 4e99),
    ] {
        let rows = "x + y <= 1\n y + z <= 1\n x + z <= 1";
        folder.write(
            "a.lp",
            &format!("max\n {objective}\nst\n {rows}\nbin\n x y z\nend"),
        );
        let result = json(&folder.run(&format!("solve a.lp --no-presolve {TRACED}")));
        assert_eq!(result["objective"], optimum);
        assert_traced(&folder, &result, -1.0);
    }
}

#[test]
fn a_bad_destination_is_refused_before_the_run() {
    let folder = Folder::new();
    folder.write("kept", "dear");
    for (options, message) in [
        ("--trace no/a.csv", "does not exist"),
        ("--plot .", "is a directory"),
        ("--plot hard.dat", "model's own file"),
        (
            "--trace a --plot ./a",
            "--trace and --plot need different files",
        ),
        ("--trace a --solution a", "different files"),
        ("--plot a --checkpoint a", "different files"),
        ("--trace kept --resume ./kept", "different files"),
        ("--plot kept --start kept", "different files"),
    ] {
        let output = folder.run(&format!("solve hard.dat {options}"));
        assert_eq!((output.status.code(), text(&output.stdout)), (Some(2), ""));
        assert!(text(&output.stderr).contains(message), "{output:?}");
    }
    assert_eq!(
        (folder.read("a"), folder.read("kept")),
        (None, Some("dear".into()))
    );
}
