//! JSON: lines, GeoJSON, nested objects and wrappers.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| inverq_fuzz::read(b"{\"", input));
