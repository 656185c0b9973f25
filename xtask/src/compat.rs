//! `cargo xtask compat`: whether the public API of each library crate still serves users of the last release.

use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use crate::process::{self, WORKSPACE, cargo};

/// The commit of the last release.
pub const RELEASED: &str = "b3fbd9c";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The revision to compare with
    #[arg(long, value_name = "REVISION", default_value = RELEASED)]
    baseline: String,
    /// Only these crates [default: all that are published]
    #[arg(short, long, value_name = "CRATE")]
    package: Vec<String>,
}

pub fn run(args: Args) -> Result<()> {
    let probe =
        cargo().args(["semver-checks", "--version"]).stdout(Stdio::null()).stderr(Stdio::null()).status()?;
    ensure!(probe.success(), "this needs `cargo install --locked cargo-semver-checks`");
    ensure!(
        args.command()?.status()?.success(),
        "the public API was not shown to be compatible with {}",
        args.baseline
    );
    println!("the public API is compatible with {}", args.baseline);
    Ok(())
}

impl Args {
    fn command(&self) -> Result<Command> {
        let mut command = cargo();
        // Left to itself, the tool takes a step from 0.1 to 0.2 for a major release, which may break anything.
        command.args(["semver-checks", "--release-type", "minor", "--all-features"]);
        command.args(["--baseline-rev", &self.baseline]);
        match &self.package[..] {
            [] => command
                .args(["--workspace", "--exclude=xtask", "--exclude=ptacheck-python"])
                .args(self.new_crates()?.iter().map(|name| format!("--exclude={name}"))),
            packages => command.args(packages.iter().flat_map(|name| ["--package", name])),
        };
        Ok(command)
    }

    /// The crates that the baseline lacks, and of which it so promises nothing. Each has the name of its folder.
    fn new_crates(&self) -> Result<Vec<String>> {
        let mut git = Command::new("git");
        git.current_dir(WORKSPACE).args(["diff", "--name-only", "--no-renames", "--diff-filter=A"]);
        let added =
            process::succeed(git.args(["--end-of-options", &self.baseline, "--", ":(glob)*/Cargo.toml"]))?;
        Ok(added.lines().filter_map(|path| path.strip_suffix("/Cargo.toml")).map(Into::into).collect())
    }
}
