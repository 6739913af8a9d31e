//! What zip archives hold: Shapefiles, and the parts of workbooks.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| inverq_fuzz::read_zipped(input));
