//! The flags that ask how a value comes about, and the files that they name.

use std::path::PathBuf;

use super::files::{print_error, require_folder, write_text};
use crate::{Failure, Reply, Status};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct WhyFlags {
    /// Show the likeliest run to the target under an optimal scheduler, or a witness or counterexample
    #[arg(long, conflicts_with_all = ["csv", "output"])]
    pub trace: bool,
    /// Write an optimal scheduler, by variable and action
    #[arg(long, value_name = "FILE.json", conflicts_with = "output")]
    pub strategy: Option<PathBuf>,
    /// Set by `wlan`, whose models alone have a timeline.
    #[arg(skip)]
    pub timeline: Option<PathBuf>,
}

impl WhyFlags {
    /// Refuses files that could not be written, before the work.
    pub fn admit_files(&self, results: usize) -> Result<(), Failure> {
        let is_svg = |path: &&PathBuf| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("svg"));
        if let Some(path) = self.timeline.iter().find(|path| !is_svg(path)) {
            return Err(Failure::input(format!("timelines are SVG files; name `{}` so", path.display())));
        }
        for path in self.strategy.iter().chain(&self.timeline) {
            if results > 1 {
                return Err(Failure::input(format!(
                    "cannot write `{}`: it holds one result, and {results} are asked for; give one property and one value of each constant",
                    path.display()
                )));
            }
            require_folder(path)?;
        }
        Ok(())
    }

    /// Writes the files. A failure to do so becomes that of the result.
    pub fn save(&self, mut reply: Reply) -> Reply {
        let is_answered = reply.record.status == Status::Ok;
        if let Some(path) = self.timeline.as_ref().filter(|_| is_answered && reply.timeline.is_none()) {
            print_error(format_args!(
                "warning: no run reaches the target, so `{}` is not written",
                path.display()
            ));
        }
        let files = [
            self.timeline.as_ref().zip(reply.timeline.take()),
            self.strategy.as_ref().zip(reply.strategy.take()),
        ];
        let written = files.into_iter().flatten().try_for_each(|(path, text)| write_text(path, &text));
        written.err().into_iter().fold(reply, Reply::failed)
    }
}
