//! The files of one export. None replaces an old file before all are written in full.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Budget;
use crate::cli::{Failure, print_error, write_atomically};

type Content<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + 'a>;

pub struct Files<'a> {
    output: &'a Path,
    inputs: &'a [&'a Path],
    budget: &'a dyn Budget,
    files: Vec<(PathBuf, Content<'a>)>,
}

impl<'a> Files<'a> {
    pub fn new(output: &'a Path, inputs: &'a [&'a Path], budget: &'a dyn Budget) -> Files<'a> {
        Files { output, inputs, budget, files: Vec::new() }
    }

    /// Adds the file that the user named.
    pub fn with(mut self, content: impl Fn(&mut dyn Write) -> io::Result<()> + 'a) -> Self {
        self.files.push((self.output.into(), Box::new(content)));
        self
    }

    pub fn with_text(self, text: String) -> Self {
        self.with(move |out| out.write_all(text.as_bytes()))
    }

    /// Adds a file with the same stem.
    pub fn beside(
        mut self,
        extension: &str,
        content: impl Fn(&mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        self.files.push((self.output.with_extension(extension), Box::new(content)));
        self
    }

    /// Adds `FILE.props`, unless it would be empty. The stem alone might name properties that the user wrote.
    pub fn with_properties(mut self, text: String) -> Self {
        let mut path = self.output.as_os_str().to_owned();
        path.push(".props");
        if !text.is_empty() {
            self.files.push((path.into(), Box::new(move |out| out.write_all(text.as_bytes()))));
        }
        self
    }

    pub fn write(self) -> Result<(), Failure> {
        let inputs: Vec<PathBuf> = self.inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let is_input = |path: &&PathBuf| path.canonicalize().is_ok_and(|path| inputs.contains(&path));
        if let Some(path) = self.files.iter().map(|(path, _)| path).find(is_input) {
            return Err(Failure::input(format!(
                "`{}` is an input, and would be overwritten",
                path.display()
            )));
        }
        self.write_from(0)?;
        let names: Vec<_> = self.files.iter().map(|(path, _)| path.to_string_lossy()).collect();
        print_error(format_args!("wrote {}", names.join(", ")));
        Ok(())
    }

    /// Each file stays a draft while the later ones are written.
    fn write_from(&self, index: usize) -> Result<(), Failure> {
        let Some((path, content)) = self.files.get(index) else { return Ok(()) };
        let mut later = Ok(());
        let own = write_atomically(path, |out| {
            let mut limited = io::BufWriter::new(Limited { out, budget: self.budget });
            content(&mut limited).and_then(|()| limited.flush())?;
            later = self.write_from(index + 1);
            later.as_ref().map_err(|_| io::ErrorKind::Other.into()).copied()
        });
        later.and(own)
    }
}

/// An output that fails once the budget has run out, so that an interrupted export leaves no draft behind.
struct Limited<'a> {
    out: &'a mut dyn Write,
    budget: &'a dyn Budget,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.budget.check(0).map_err(io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
