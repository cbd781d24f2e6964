//! Who may use a file, so that its replacement is open to no one else.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const OWNER_READ_WRITE: u32 = 0o600;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// A file's owner, group, mode and access control list.
#[derive(Clone)]
pub(super) struct Access {
    owner: u32,
    group: u32,
    mode: u32,
    list: Option<Vec<u8>>,
}

impl Access {
    /// The mode with which to create a file that is then given an `Access`.
    pub const PRIVATE: u32 = OWNER_READ_WRITE;

    /// `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        let found = fs::metadata(path).ok()?;
        let (owner, group, mode) = (found.uid(), found.gid(), found.mode() & 0o777);
        Some(Self { owner, group, mode, list: list::read(path) })
    }

    /// The same, for a file that its owner must be able to go on writing.
    pub fn writable(&self) -> Self {
        Self { mode: self.mode | OWNER_READ_WRITE, ..self.clone() }
    }

    /// Gives `file` this access, or less where the system allows no more.
    ///
    /// Only root may give a file away, and some file systems have one mode for all their files. So
    /// each call may fail, and what counts is the result.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        let _ = fchown(file, Some(self.owner), Some(self.group))
            .or_else(|_| fchown(file, None, Some(self.group)));
        let same_group = file.metadata()?.gid() == self.group;
        let same_list = list::write(file, self.list.as_deref().filter(|_| same_group));
        // With another group or list, the group's bits would speak of other people.
        let as_others = self.mode & (!GROUP | (self.mode & OTHERS) << 3);
        let mode = if same_group && same_list { self.mode } else { as_others };
        let changed = file.set_permissions(Permissions::from_mode(mode));
        let more_open = file.metadata()?.mode() & !self.mode & (GROUP | OTHERS) != 0;
        if more_open { changed } else { Ok(()) }
    }
}

#[cfg(target_os = "linux")]
mod list {
    use super::{File, Path};

    const NAME: &str = "system.posix_acl_access";
    const LONGEST: usize = 64 << 10;

    pub fn read(path: &Path) -> Option<Vec<u8>> {
        let mut list = vec![0; LONGEST];
        let len = rustix::fs::getxattr(path, NAME, &mut list[..]).ok()?;
        Some(list[..len].to_vec())
    }

    /// With `None`, removes the list that a new file inherits from its folder.
    pub fn write(file: &File, list: Option<&[u8]>) -> bool {
        let _ = rustix::fs::fremovexattr(file, NAME);
        let flags = rustix::fs::XattrFlags::empty();
        list.is_none_or(|list| rustix::fs::fsetxattr(file, NAME, list, flags).is_ok())
    }
}

#[cfg(not(target_os = "linux"))]
mod list {
    use super::{File, Path};

    pub fn read(_: &Path) -> Option<Vec<u8>> {
        None
    }

    pub fn write(_: &File, _: Option<&[u8]>) -> bool {
        true
    }
}
