//! Writing to files and to the standard streams. A failed write never panics and never leaves half a file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::files::cannot;
use crate::{Failure, Limit};

/// What a shell reports for a process that a closed pipe has ended.
const CLOSED_PIPE: i32 = 141;

/// Replaces a file with what `write` produces; after any failure the file is as it was.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    // Renaming onto a link or a device would replace it instead of writing to it.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = target.metadata().ok();
    let written = if existing.as_ref().is_some_and(|found| !found.is_file()) {
        File::create(path).and_then(|file| fill(&file))
    } else {
        let folder = target.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new()
            .prefix(".ptacheck")
            .make_in(folder, |draft| File::create_new(draft))
            .and_then(|draft| {
                fill(draft.as_file())?;
                existing.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
                draft.as_file().sync_all()?;
                draft.persist(&target).map(drop).map_err(|failed| failed.error)
            })
    };
    written.map_err(|cause| match cause.downcast::<Limit>() {
        Ok(limit) => limit.into(),
        Err(cause) => cannot("write", path, &cause),
    })
}

/// Refuses a file that could not be made.
pub fn require_folder(path: &Path) -> Result<(), Failure> {
    if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        return Err(Failure::input(format!("cannot write `{}`: its folder does not exist", path.display())));
    }
    Ok(())
}

/// Replaces a file with a text; after any failure the file is as it was.
pub fn write_text(path: &Path, text: &str) -> Result<(), Failure> {
    write_atomically(path, |out| out.write_all(text.as_bytes()))
}

/// Prints a line on standard output. If nobody reads it any more, the process ends quietly.
pub fn print_line(line: impl Display) -> Result<(), Failure> {
    match io::stdout().write_all(format!("{line}\n").as_bytes()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => std::process::exit(CLOSED_PIPE),
        printed => {
            printed.map_err(|cause| Failure::input(format!("cannot write to standard output: {cause}")))
        }
    }
}

/// Prints a line on standard error, if that is possible.
pub fn print_error(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_that_ends_a_write_stays_a_limit() {
        let folder = tempfile::tempdir().unwrap();
        let failed = write_atomically(&folder.path().join("a.drn"), |_| Err(io::Error::other(Limit::Memory)));
        assert_eq!(failed.unwrap_err().limit, Some(Limit::Memory));
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plot.svg");
        write_text(&path, "old").unwrap();
        let failed = write_atomically(&path, |out| {
            out.write_all(&[b'x'; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failed.unwrap_err().summary().contains("plot.svg"));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
