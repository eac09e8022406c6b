//! The `info` command.

use serde_json::json;

use super::*;

#[test]
fn each_kind_of_row_is_counted() {
    let folder = Folder::new();
    let rows = "a + b + c = 1\n c + d + e <= 1\n a + d + e >= 1\n a + b + d + e = 2\n f >= 1";
    folder.write(
        "a.lp",
        &format!("max\n a + b + c + d + e + f\nst\n {rows}\nbin\n a b c d e f\nend"),
    );
    let info = json(&folder.run("info a.lp --json"));
    assert_eq!(info["sense"], "maximise");
    assert_eq!(
        info["program"],
        json!({ "variables": 6, "integers": 0, "continuous": 0, "rows": 5, "nonzeros": 14 })
    );
    // Two of four: the levels have 1, 2, 3 and 2 nodes.
    assert_eq!(
        info["subproblems"],
        json!({
            "variables": 5,
            "nonzeros": 13,
            "rows": { "exactly_one": 1, "at_most_one": 1, "at_least_one": 1, "with_bdd": 1, "relaxed": 0 },
            "bdds": { "distinct": 1, "nodes": 8, "widths": { "least": 3, "median": 3, "most": 3 } },
        })
    );
    let output = folder.run("info a.lp --row-nodes 0");
    let expected = "1 exactly one, 1 at most one, 1 at least one, 1 relaxed\nBDDs        none\n";
    assert!(text(&output.stdout).contains(expected), "{output:?}");
}

#[test]
fn every_format_is_described() {
    let folder = Folder::new();
    for (name, problem) in [
        ("a.lp", "program"),
        ("mixed.mps", "program"),
        ("a.opb", "program"),
        ("a.dat", "qap"),
        ("a.h5", "mrf"),
        ("a.uai", "mrf"),
        ("rays.uai", "tomography"),
        ("a.dd", "matching"),
        ("a.jug", "tracking"),
        ("cut.txt", "multicut"),
    ] {
        folder.copy_sample(name, name);
        let info = json(&folder.run(&format!("info {name} --json")));
        assert_eq!(info["problem"], problem);
        assert!(
            info["memory_bytes"].is_u64() && info["refusal"].is_null(),
            "{info}"
        );
        assert_eq!(info["dual_ascent"], problem == "multicut", "{info}");
        assert_eq!(
            info["subproblems"].is_null(),
            problem == "multicut",
            "{info}"
        );
    }
    assert!(
        text(&folder.run("info cut.txt").stdout).contains("dual ascent, without a 0-1 program")
    );
    assert!(json(&folder.run("info cut.txt --json --method annealed"))["program"].is_object());
}

#[test]
fn a_model_that_cannot_be_solved_is_described_as_far_as_it_goes() {
    let folder = Folder::new();
    folder.write("none.lp", INFEASIBLE);
    folder.write("free.lp", "max\n x\nst\n x - y <= 1\ngeneral\n x y\nend");
    folder.write("huge.dat", &format!("200\n{}", "1 ".repeat(80_000)));
    assert_eq!(json(&folder.run("info none.lp --json"))["infeasible"], true);
    let free = json(&folder.run("info free.lp --json"));
    assert_eq!(free["program"]["integers"], 2);
    assert!(free["refusal"].is_null(), "{free}");
    for (arguments, facilities, least) in [
        ("hard.dat --memory-limit 1MB", 20, 1e7),
        ("huge.dat", 200, 1e11),
    ] {
        let info = json(&folder.run(&format!("info {arguments} --json")));
        assert_eq!(info["sizes"], json!({ "facilities": facilities }));
        assert!(info["program"].is_null() && info["memory_bytes"].as_f64() > Some(least));
        assert!(info["refusal"].to_string().contains("too large"), "{info}");
    }
}
