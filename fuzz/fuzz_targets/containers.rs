//! The bytes of zip archives, GeoPackages and old Excel workbooks.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| inverq_fuzz::read(b"", input));
