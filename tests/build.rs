//! Makes a module of the code in each section of the pages of recipes, for the tests that run it.

use std::{env, fs, path::Path};

const PAGES: [&str; 4] = ["README.md", "docs/recipes.md", "docs/service.md", "docs/topics.md"];

fn main() {
    let package = env::current_dir().expect("cargo runs this in the package's folder");
    let root = package.ancestors().find(|folder| folder.join("docs").is_dir());
    let root = root.expect("the repository has its docs");
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    for path in PAGES.map(|page| root.join(page)) {
        let name = path.file_name().expect("a page is a file");
        println!("cargo::rerun-if-changed={}", path.display());
        let page = fs::read_to_string(&path).expect("a page of recipes must be readable");
        fs::write(Path::new(&folder).join(name).with_extension("rs"), modules(&page))
            .expect("OUT_DIR must be writable");
    }
}

/// Gives one line for each of the page's, so that the compiler's line numbers are the page's too.
fn modules(page: &str) -> String {
    let mut code = String::new();
    let mut heading = "";
    let mut is_in_block = false;
    for line in page.lines() {
        match (is_in_block, line) {
            (false, "```rust") => {
                is_in_block = true;
                code += &format!("pub mod {} {{", module_name(heading));
            }
            (false, _) => heading = line.strip_prefix("## ").unwrap_or(heading),
            (true, "```") => {
                is_in_block = false;
                code += "}";
            }
            (true, _) => code += line,
        }
        code += "\n";
    }
    code
}

/// `Huobi (HTX)` gives `huobi_htx`.
fn module_name(heading: &str) -> String {
    let words = heading.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}
