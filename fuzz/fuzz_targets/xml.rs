//! KML and GPX.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| inverq_fuzz::read(b"<?xml", input));
