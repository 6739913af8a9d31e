//! Gives a new file the owner, the permissions, the ACL and the extended attributes of another.

use std::ffi::OsStr;
use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

/// The extended attribute in which Linux keeps an ACL.
const ACL: &str = "system.posix_acl_access";
/// An ACL starts with its version, in this many bytes.
const ACL_HEADER_BYTES: usize = 4;
/// The tag of the ACL's entry for the group that owns the file.
const ACL_OWNING_GROUP: u8 = 4;

/// These attributes vouch for a file's content, so they would be false on another file.
const ABOUT_CONTENT: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

/// The bits of a mode that give the rights of the file's group.
const GROUP_BITS: u32 = 0o070;
/// The bits of a mode that give the rights of everyone else.
const OTHER_BITS: u32 = 0o007;

/// Copies as much as the user may. Where something cannot be copied, nobody gains a right by that.
pub(crate) fn copy_rights(from: &Path, to: &File) -> io::Result<()> {
    let original = from.metadata()?;
    // An attribute can only be set on a file that may be written.
    unless_refused(to.set_permissions(Permissions::from_mode(0o600)))?;
    copy_attributes(from, to)?;
    // The folder's default ACL has given the new file one, which the original may not have.
    if unless_refused(to.get_xattr(ACL))?.flatten().is_some() {
        to.remove_xattr(ACL)?;
    }

    let _ = fchown(to, Some(original.uid()), Some(original.gid()))
        .or_else(|_| fchown(to, None, Some(original.gid())));
    let mut mode = original.mode();
    // The members of another group had the rights of everyone else, and get no more now.
    let has_same_group = to.metadata()?.gid() == original.gid();
    let most_for_group = if has_same_group { 0o7 } else { mode & OTHER_BITS };

    if let Some(mut acl) = unless_refused(xattr::get_deref(from, ACL))?.flatten() {
        limit_owning_group(&mut acl, most_for_group as u8);
        // With an ACL, the group's bits are its mask. Without it, they would be the group's rights.
        if unless_refused(to.set_xattr(ACL, &acl))?.is_none() {
            mode &= !GROUP_BITS;
        }
    } else {
        mode &= !GROUP_BITS | most_for_group << 3;
    }
    unless_refused(to.set_permissions(Permissions::from_mode(mode)))?;
    #[cfg(target_os = "macos")]
    unless_refused(copy_macos_acl(from, to))?;
    Ok(())
}

fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    let is_copied = |name: &OsStr| name != ACL && !ABOUT_CONTENT.iter().any(|other| name == *other);
    for name in unless_refused(xattr::list_deref(from))?.into_iter().flatten() {
        if is_copied(&name)
            && let Some(value) = unless_refused(xattr::get_deref(from, &name))?.flatten()
        {
            unless_refused(to.set_xattr(&name, &value))?;
        }
    }
    Ok(())
}

/// An entry of an ACL is a 16-bit tag, 16 bits of rights and a 32-bit id, all little-endian.
fn limit_owning_group(acl: &mut [u8], most: u8) {
    for entry in acl.get_mut(ACL_HEADER_BYTES..).unwrap_or_default().as_chunks_mut::<8>().0 {
        if let [ACL_OWNING_GROUP, 0, rights, ..] = entry {
            *rights &= most;
        }
    }
}

#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
fn copy_macos_acl(from: &Path, to: &File) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let from = File::open(from)?;
    // SAFETY: both descriptors are open, and the state may be null.
    let status = unsafe {
        libc::fcopyfile(from.as_raw_fd(), to.as_raw_fd(), std::ptr::null_mut(), libc::COPYFILE_ACL)
    };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// `None` if the user lacks the right for a call, or the file system lacks the feature.
fn unless_refused<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    let refusals = [libc::EACCES, libc::EPERM, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS];
    match outcome {
        Err(error) if error.raw_os_error().is_some_and(|code| refusals.contains(&code)) => Ok(None),
        other => other.map(Some),
    }
}
