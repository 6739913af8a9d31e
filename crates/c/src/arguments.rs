//! Arrays and strings from C.
//!
//! C passes each as a plain pointer. That it leads to what the header asks for, for the length of
//! the call, is the caller's promise.

use std::ffi::{CStr, c_char};
use std::path::Path;

use inverq::{Error, Result};

use crate::status::non_null;

/// # Safety
/// Unless it is null, `first` leads to `len` items that outlive `'a`.
pub unsafe fn array<'a, T>(first: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    non_null((!first.is_null()).then_some(()), name)?;
    if len > isize::MAX as usize / size_of::<T>() || !first.is_aligned() {
        return Err(Error::Invalid(format!("{name} cannot be an array of {len} items")));
    }
    // SAFETY: by the contract, and the checks above.
    Ok(unsafe { std::slice::from_raw_parts(first, len) })
}

/// # Safety
/// Unless it is null, `text` ends in a NUL and outlives `'a`.
unsafe fn bytes<'a>(text: *const c_char, name: &str) -> Result<&'a [u8]> {
    // SAFETY: by the contract.
    non_null((!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes()), name)
}

pub fn utf8<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str> {
    str::from_utf8(bytes).map_err(|_| Error::Invalid(format!("{name} is not UTF-8")))
}

/// # Safety
/// As for [`bytes`].
pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: by the contract.
    utf8(unsafe { bytes(text, name) }?, name)
}

/// # Safety
/// As for [`bytes`].
pub unsafe fn path<'a>(text: *const c_char) -> Result<&'a Path> {
    // SAFETY: by the contract.
    let bytes = unsafe { bytes(text, "path") }?;
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).as_ref());
    #[cfg(not(unix))]
    return utf8(bytes, "path").map(Path::new);
}

/// # Safety
/// As for [`array`], and for [`bytes`] of each item.
pub unsafe fn names<'a>(names: *const *const c_char, len: usize) -> Result<Vec<&'a str>> {
    // SAFETY: by the contract.
    unsafe { array(names, len, "names")?.iter().map(|&name| text(name, "a name")).collect() }
}

/// The choice that a constant of the header stands for.
pub fn chosen<T: Copy>(constant: u32, choices: &[(u32, T)], name: &str) -> Result<T> {
    let found = choices.iter().find(|choice| choice.0 == constant);
    found.map(|choice| choice.1).ok_or_else(|| Error::Invalid(format!("{constant} is no {name}")))
}

/// The item of a list that an index from C names.
pub fn item<'a, T>(items: &'a [T], i: usize, name: &str) -> Result<&'a T> {
    items.get(i).ok_or_else(|| Error::Invalid(format!("there is no {name} {i}")))
}
