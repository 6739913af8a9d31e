//! How a call ended, and the boundary that no panic crosses.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use inverq::Error;

/// How a call ended. Later releases may add failures.
#[repr(C)]
#[derive(Clone, Copy)]
#[allow(clippy::enum_variant_names)]
pub enum Status {
    /// It succeeded.
    InverqOk = 0,
    /// An argument is NULL, or breaks a rule or a limit.
    InverqInvalid = 1,
    /// No object has the id.
    InverqUnknownId = 2,
    /// The id would name two objects.
    InverqDuplicateId = 3,
    /// Another writer kept the index for longer than the busy timeout.
    InverqBusy = 4,
    /// The operating system refused.
    InverqIo = 5,
    /// The file is not an inverq index.
    InverqNotAnIndex = 6,
    /// The file needs a later release.
    InverqNewerFormat = 7,
    /// The file is not as it was written.
    InverqDamaged = 8,
    /// A bug in inverq. Free the handles that the call could change.
    InverqInternal = 9,
    /// There is not enough memory. Nothing has changed.
    InverqOutOfMemory = 10,
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Where a function puts its result.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Why this thread's last failed call failed. The text is valid until its next failure.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_error_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The version of the library, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn inverq_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Runs the work of one C function. An error or a panic becomes a status, and this thread's
/// message.
pub fn call(work: impl FnOnce() -> inverq::Result<()>) -> Status {
    let (status, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return Status::InverqOk,
        Ok(Err(error)) => (status_of(&error), error.to_string()),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            (Status::InverqInternal, format!("a bug in inverq: {}", text.unwrap_or("a panic")))
        }
    };
    _ = MESSAGE.try_with(|last| {
        last.replace(CString::new(message.replace('\0', "\\0")).unwrap_or_default())
    });
    status
}

/// Runs `work` and writes its result to `out`. The work is not started if `out` is NULL.
pub fn call_with_output<T>(out: Out<'_, T>, work: impl FnOnce() -> inverq::Result<T>) -> Status {
    call(|| {
        let out = non_null(out, "out")?;
        out.write(work()?);
        Ok(())
    })
}

/// Runs `work` and writes its result to `out` as a new handle, or NULL if it fails.
pub fn call_with_new_handle<T>(
    out: Out<'_, Option<Box<T>>>,
    work: impl FnOnce() -> inverq::Result<T>,
) -> Status {
    call(|| {
        let out = non_null(out, "out")?.write(None);
        *out = Some(Box::new(work()?));
        Ok(())
    })
}

/// Applies a builder's method, which takes and returns its object, to the object in a handle.
pub fn update_handle<T>(
    handle: Option<&mut Option<T>>,
    change: impl FnOnce(T) -> T,
) -> inverq::Result<()> {
    let slot = non_null(handle, "the handle")?;
    *slot = Some(change(non_null(slot.take(), "the handle")?));
    Ok(())
}

pub fn free<T>(handle: Option<Box<T>>) {
    call(|| {
        drop(handle);
        Ok(())
    });
}

pub fn non_null<T>(pointer: Option<T>, name: &str) -> inverq::Result<T> {
    pointer.ok_or_else(|| Error::Invalid(format!("{name} is NULL")))
}

fn status_of(error: &Error) -> Status {
    match error {
        Error::Invalid(_) => Status::InverqInvalid,
        Error::UnknownId(_) => Status::InverqUnknownId,
        Error::DuplicateId { .. } => Status::InverqDuplicateId,
        Error::Busy { .. } => Status::InverqBusy,
        Error::Io { .. } => Status::InverqIo,
        Error::NotAnIndex { .. } => Status::InverqNotAnIndex,
        Error::NewerFormat { .. } => Status::InverqNewerFormat,
        Error::Damaged { .. } => Status::InverqDamaged,
        Error::OutOfMemory => Status::InverqOutOfMemory,
        _ => Status::InverqInternal,
    }
}
