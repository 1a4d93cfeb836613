//! Makes a module of the code in each section of `docs/recipes.md`, for the `recipes` test.

use std::{env, fs, path::Path};

const PAGE: &str = "../docs/recipes.md";

fn main() {
    println!("cargo::rerun-if-changed={PAGE}");
    let page = fs::read_to_string(PAGE).expect("the page of recipes must be readable");
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("recipes.rs"), modules(&page))
        .expect("OUT_DIR must be writable");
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
