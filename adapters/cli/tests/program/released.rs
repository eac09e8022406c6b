//! The options and JSON keys that scripts written for a released version rely on.

use serde_json::Value;

use crate::{Folder, json, text};

fn lines(list: &str) -> impl Iterator<Item = &str> {
    list.lines().filter(|line| !line.starts_with('#'))
}

#[test]
fn every_released_option_and_value_is_still_accepted() {
    let folder = Folder::new();
    // Arguments are parsed in order, so a bad one is refused before the help is printed.
    let is_accepted = |arguments: &str| folder.run(&format!("{arguments} -h")).status.success();
    assert!(!is_accepted("solve --method absent") && !is_accepted("solve --absent"));
    assert!(is_accepted("--version") && is_accepted("-V"));
    for line in lines(include_str!("released-options.txt")) {
        let mut words = line.split(' ');
        let (command, option) = (words.next().unwrap(), words.next().unwrap());
        let Some(name) = option.strip_suffix('=') else {
            assert!(is_accepted(line), "{line}");
            continue;
        };
        let help = folder.run(&format!("{command} -h"));
        assert!(text(&help.stdout).contains(&format!(" {name} <")), "{line}");
        for value in words {
            let arguments = format!("{command} {name} {value}");
            assert!(is_accepted(&arguments), "{arguments}");
        }
    }
}

#[test]
fn every_released_json_key_keeps_its_type() {
    let (folder, mut command, mut result) = (Folder::new(), "", Value::Null);
    for line in lines(include_str!("released-json.txt")) {
        let (first, second) = line.trim().split_once(' ').unwrap();
        if !line.starts_with(' ') {
            folder.copy_sample(second, second);
            (command, result) = (line, json(&folder.run(&format!("{line} --json"))));
            continue;
        }
        let kind = result.pointer(first).map(|value| match value {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
        });
        assert_eq!(kind, Some(second), "{first} of {command}: {result}");
    }
}
