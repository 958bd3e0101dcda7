//! Every link within the manual leads to a file, and to a heading of it.

use crate::manual::{pages, root};
use std::fs::read_to_string;
use std::path::Path;

/// The anchors that a Markdown page gives its headings.
fn anchors(text: &str) -> impl Iterator<Item = String> {
    text.lines().filter(|line| line.starts_with('#')).map(|line| {
        let title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
    })
}

/// The targets of the links that name no scheme.
fn targets(text: &str) -> impl Iterator<Item = &str> {
    let all = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
    all.filter(|target| !target.contains(':'))
}

fn resolves(page: &Path, target: &str) -> bool {
    let (name, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if name.is_empty() { page.into() } else { page.with_file_name(name) };
    let has_heading = |text: String| anchors(&text).any(|known| known == anchor);
    file.exists() && (anchor.is_empty() || read_to_string(file).is_ok_and(has_heading))
}

#[test]
fn a_missing_page_or_heading_is_found() {
    let text = "[a](#limits) [b](#no-limits) [c](docs/methods.md#what-auto-does) [d](docs/none.md)";
    let readme = root().join("README.md");
    let broken: Vec<_> = targets(text).filter(|target| !resolves(&readme, target)).collect();
    assert_eq!(broken, ["#no-limits", "docs/none.md"]);
}

#[test]
fn the_manual_s_links_resolve() {
    for page in pages() {
        for target in targets(&read_to_string(&page).unwrap()) {
            assert!(resolves(&page, target), "{} links to {target}", page.display());
        }
    }
}
