//! The manual's links, its samples of files, and that each of its examples has a test.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use minmarg::io::{Format, Instance, ReadOptions};
use minmarg::{Choice, Settings, Status};
use minmarg_manual_tests::{
    BLOCKS_NOT_RUN, COMMANDS_NOT_RUN, DOCTESTED, Page, Runner, is_shown_as, pages, root,
};

fn format(language: &str) -> Option<Format> {
    Format::from_name(language)
}

/// The examples that nothing would run.
fn untested(page: &Page) -> Vec<String> {
    let path = page.path.as_str();
    let blocks = page
        .examples()
        .filter(|block| match block.language.as_str() {
            "rust" => !DOCTESTED.contains(&path),
            "sh" | "console" | "python" | "toml" => false,
            other => format(other).is_none(),
        });
    let commands = page.commands().into_iter();
    let commands = commands.filter(|command| command.runner().is_none());
    (blocks.map(|block| block.text.clone()))
        .chain(commands.map(|command| command.line))
        .map(|example| format!("{path}: {example}"))
        .collect()
}

fn broken_links(page: &Page) -> Vec<String> {
    let own = root().join(&page.path);
    let resolves = |link: &str| {
        let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = match path {
            "" => own.clone(),
            _ => own.with_file_name(path),
        };
        let has_anchor = |text: String| {
            Page::new(path.into(), &text)
                .anchors
                .contains(&anchor.into())
        };
        match anchor {
            "" => target.exists(),
            _ => fs::read_to_string(target).is_ok_and(has_anchor),
        }
    };
    (page.links.iter())
        .filter(|link| !link.contains("://") && !resolves(link))
        .map(|link| format!("{}: {link}", page.path))
        .collect()
}

#[test]
fn every_example_has_a_test() {
    let found = Vec::from_iter(pages().iter().flat_map(untested));
    assert!(found.is_empty(), "nothing runs these: {found:#?}");
}

#[test]
fn an_example_without_a_test_is_noticed() {
    for block in [
        "```\nminmarg solve a.lp\n```",
        "    minmarg solve a.lp",
        "```rust\nfn main() {}\n```",
        "```rust,ignore\nfn main() {}\n```",
        "```sh\nminmarg solve a.lp && make\n```",
        "```console\n$ make\n```",
        "```sh\nmpirun hostname\n```",
    ] {
        let page = Page::new("docs/guide/new.md".into(), block);
        assert_eq!(untested(&page).len(), 1, "{block}");
    }
}

#[test]
fn every_exception_is_needed() {
    let pages = pages();
    let commands = Vec::from_iter(pages.iter().flat_map(Page::commands));
    for &(start, _) in COMMANDS_NOT_RUN {
        let runner = Some(Runner::Excepted(start));
        assert!(commands.iter().any(|own| own.runner() == runner), "{start}");
    }
    for &(path, language, _) in BLOCKS_NOT_RUN {
        let pages = pages.iter().filter(|page| page.path.starts_with(path));
        let mut blocks = pages.flat_map(|page| &page.blocks);
        assert!(blocks.any(|block| block.language == language), "{path}");
    }
}

#[test]
fn every_link_resolves() {
    let found = Vec::from_iter(pages().iter().flat_map(broken_links));
    assert!(found.is_empty(), "these lead nowhere: {found:#?}");
}

#[test]
fn a_broken_link_is_noticed() {
    let links = "[a](#licence) [b](#license) [c](docs/gone.md) | ![d](gone.svg) [e](LICENSE-MIT)";
    assert_eq!(
        broken_links(&Page::new("README.md".into(), links)),
        ["#license", "docs/gone.md", "gone.svg"].map(|link| format!("README.md: {link}"))
    );
}

#[test]
fn the_readme_links_every_page() {
    let pages = pages();
    let readme = pages.iter().find(|page| page.path == "README.md").unwrap();
    for page in pages.iter().filter(|page| page.path.starts_with("docs/")) {
        assert!(readme.links.contains(&page.path), "{}", page.path);
    }
}

#[test]
fn output_may_differ_only_in_times_and_counts_of_work() {
    let shown = "status optimal\nbound 71.99999\nnodes 7\nseconds 0.00 read";
    assert!(is_shown_as(
        "status optimal\nbound 72\nnodes 9\nseconds 1.5 read",
        shown
    ));
    for (old, new) in [
        ("optimal", "stalled"),
        ("71.99999", "71"),
        ("nodes 7\n", ""),
    ] {
        assert!(!is_shown_as(&shown.replace(old, new), shown), "{old}");
    }
}

#[test]
fn every_sample_of_a_file_is_read_and_solved() {
    let mut count = 0;
    for page in pages() {
        for block in page.examples() {
            let mut options = ReadOptions::default();
            options.format = format(&block.language);
            if options.format.is_some() {
                let instance = Instance::read_from(block.text.as_bytes(), &page.path, &options);
                let outcome =
                    minmarg::solve_problem(instance.unwrap().problem(), &Settings::default());
                assert_eq!(outcome.unwrap().status, Status::Optimal, "{}", block.text);
                count += 1;
            }
        }
    }
    assert!(count >= 4, "{count}");
}

#[test]
fn every_manifest_resolves() {
    // A folder within the checkout has its settings for Cargo.
    let project = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let head = "[workspace]\n[package]\nname = 'new'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n";
    let checkout = root().to_str().unwrap().replace('\\', "/");
    let pages = pages();
    let blocks = pages.iter().flat_map(Page::examples);
    let blocks = blocks.filter(|block| block.language == "toml");
    let texts = BTreeSet::from_iter(blocks.map(|block| &block.text));
    assert!(!texts.is_empty());
    for text in texts {
        let manifest = head.to_owned() + &text.replace("path/to/minmarg", &checkout);
        fs::write(project.path().join("Cargo.toml"), &manifest).unwrap();
        fs::copy(root().join("Cargo.lock"), project.path().join("Cargo.lock")).unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["update", "--workspace", "--offline"]);
        let output = cargo.current_dir(&project).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        let is_clean = output.status.success() && !log.contains("unused manifest key");
        assert!(is_clean, "{manifest}\n{log}");
    }
}
