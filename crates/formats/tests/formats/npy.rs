//! NumPy's arrays.

use super::*;

fn npy(version: u8, descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    let length = (header.len() as u32).to_le_bytes();
    let length = &length[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, header.as_bytes(), data].concat()
}

#[test]
fn both_orders_are_read_across_batches() {
    let data: Vec<u8> = (-10_000..10_000).flat_map(i16::to_be_bytes).collect();
    for (version, fortran, step, gap) in [(1, "False", 2, 1), (2, "True", 1, 10_000)] {
        let bytes = npy(version, "'>i2'", fortran, "(10000, 2)", &data);
        let first = (0..10_000).map(|row| row * step - 10_000);
        let expected: Vec<_> = first.map(|x| [f64::from(x), f64::from(x + gap)]).collect();
        assert_eq!(read(&bytes, "").positions, expected);
        assert_eq!(read(gzip(&bytes), "").positions, expected);
    }
}

#[test]
fn a_vector_is_one_column_and_is_widened_exactly() {
    let data = [0.1, f32::NAN].map(f32::to_le_bytes).concat();
    let bytes = npy(3, "'<f4'", "False", "(2,)", &data);
    assert_eq!(read(&bytes, "skip").positions, [[f64::from(0.1f32)]]);
    refused(&bytes, "", &["row 2", "column 1", "NaN"]);
}

#[test]
fn other_arrays_are_refused_by_name() {
    for (descr, shape, words) in [
        ("'<c16'", "(1,)", "complex"),
        ("'|O'", "(1,)", "objects"),
        ("[('x', '<f8')]", "(1,)", "structured"),
        ("'<f8'", "(1, 1, 1)", "3-D"),
        ("'<f8'", "()", "0-D"),
        ("'<f8'", "(1, 99999999999)", "columns"),
        ("'<f8'", "(-1,)", "damaged"),
    ] {
        refused(npy(1, descr, "False", shape, &[0; 8]), "", &[words]);
    }
}

#[test]
fn the_data_must_fit_the_shape() {
    for fortran in ["True", "False"] {
        for shape in ["(0,)", "(1,)", "(3,)", "(18446744073709551615, 2)"] {
            refused(npy(1, "'|u1'", fortran, shape, &[1, 2]), "skip", &["announces"]);
        }
    }
    let whole = npy(2, "'|u1'", "False", "(1,)", &[1]);
    for length in 6..whole.len() {
        refused(&whole[..length], "", &["cut short"]);
    }
}
