//! Finds the pages, and reads their code blocks, links and anchors.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use crate::BLOCKS_NOT_RUN;

pub struct Page {
    /// From the repository's root, with `/` between its parts.
    pub path: String,
    pub blocks: Vec<Block>,
    pub links: Vec<String>,
    pub anchors: Vec<String>,
}

pub struct Block {
    /// What follows the opening fence.
    pub language: String,
    pub text: String,
}

pub fn root() -> &'static Path {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.ancestors().nth(2).unwrap()
}

/// The READMEs, and all of `docs`.
pub fn pages() -> Vec<Page> {
    let crates = entries(&root().join("adapters")).chain([root().into(), root().join("kernels")]);
    let readmes = crates.map(|folder| folder.join("README.md"));
    let files = readmes.filter(|file| file.exists());
    let files = files.chain(markdown_files(root().join("docs")));
    Vec::from_iter(files.map(|file| {
        let path = file.strip_prefix(root()).unwrap().to_str().unwrap();
        Page::new(path.replace('\\', "/"), &fs::read_to_string(&file).unwrap())
    }))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    (fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path())
}

fn markdown_files(path: PathBuf) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(&path).flat_map(markdown_files).collect(),
        false => Vec::from_iter((path.extension() == Some("md".as_ref())).then_some(path)),
    }
}

impl Page {
    pub fn new(path: String, markdown: &str) -> Self {
        let (mut blocks, mut links, mut anchors) = (Vec::new(), Vec::new(), Vec::new());
        let (mut language, mut text) = (String::new(), String::new());
        for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    links.push(dest_url.to_string());
                }
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::CodeBlock(kind)) => {
                    text.clear();
                    language = match kind {
                        CodeBlockKind::Fenced(word) if word.is_empty() => "unnamed".into(),
                        CodeBlockKind::Fenced(word) => word.to_string(),
                        CodeBlockKind::Indented => String::new(),
                    };
                }
                Event::Text(part) | Event::Code(part) => text.push_str(&part),
                Event::End(TagEnd::Heading(_)) => anchors.push(anchor(&text)),
                Event::End(TagEnd::CodeBlock) => blocks.push(Block {
                    language: language.clone(),
                    text: text.clone(),
                }),
                _ => {}
            }
        }
        Self {
            path,
            blocks,
            links,
            anchors,
        }
    }

    /// The blocks that a test must run.
    pub fn examples(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| {
            !(BLOCKS_NOT_RUN.iter()).any(|&(path, language, _)| {
                self.path.starts_with(path) && block.language == language
            })
        })
    }
}

/// As GitHub names a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |&letter: &char| letter.is_alphanumeric() || " -_".contains(letter);
    String::from_iter(heading.to_lowercase().chars().filter(is_kept)).replace(' ', "-")
}
