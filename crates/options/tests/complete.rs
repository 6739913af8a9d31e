//! Every method that makes or changes an `inverq::Inverse` is reachable from the bindings.

use std::path::Path;

/// Only the command line's pictures use this method, so C does without it.
const NOT_IN_C: &str = "trace_leaves";

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

#[test]
fn every_method_of_the_builder_has_an_option_and_a_c_function() {
    let rust_surface = read("../../surface/rust.txt");
    let c_surface = read("../../surface/c.txt");
    let options = read("src/lib.rs");
    let methods: Vec<&str> = rust_surface
        .lines()
        .filter(|line| line.ends_with("-> Inverse"))
        .filter_map(|line| line.strip_prefix("Inverse::")?.split(['(', '<']).next())
        .collect();
    assert!(methods.contains(&"at_least"), "the surface is no longer written as expected");

    for method in methods {
        let calls = [format!(".{method}("), format!("Inverse::{method}(")];
        assert!(calls.iter().any(|call| options.contains(call)), "no option calls {method}");
        let is_in_c = c_surface.contains(&format!("inverq_inverse_{method}("));
        assert!(is_in_c || method == NOT_IN_C, "no C function calls {method}");
    }
}
