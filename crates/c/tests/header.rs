//! `include/inverq.h` is what cbindgen makes of the source. `INVERQ_BLESS=1` writes it anew.

use std::path::Path;

#[test]
fn the_header_is_that_of_the_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut made = Vec::new();
    builder.with_src(root.join("src/lib.rs")).generate().unwrap().write(&mut made);
    let path = root.join("include/inverq.h");
    if std::env::var_os("INVERQ_BLESS").is_some() {
        std::fs::write(&path, &made).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == made, "the header is out of date");
    inverq_tests::surface::assert_recorded("c.txt", declarations(str::from_utf8(&made).unwrap()));
}

/// A line for each constant, status, structure and function.
fn declarations(header: &str) -> Vec<String> {
    let is_scaffolding =
        |line: &str| ["//", "#", "extern", "}  //"].iter().any(|start| line.starts_with(start));
    let mut all = Vec::new();
    let mut code = String::new();
    for line in header.lines().map(str::trim) {
        match line {
            _ if line.starts_with("#define INVERQ_") || line.starts_with("INVERQ_") => {
                all.push(line.into())
            }
            _ if is_scaffolding(line) || line.is_empty() => {}
            _ => code = format!("{code} {line}"),
        }
        if code.ends_with(';') && code.matches('{').count() == code.matches('}').count() {
            all.push(std::mem::take(&mut code).trim().into());
        }
    }
    all
}
