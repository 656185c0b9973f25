//! Command lines as PRISM's users type them: `ptacheck model.nm model.pctl -const N=4 -prop 2`.

mod results;
mod switches;

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, Command};
use pta_formats::Diagnostic;

use crate::Failure;
pub use results::ExportResults;
use switches::{Meaning, Switch};

/// Our commands for one line, to be run in turn.
pub(super) struct Translated {
    pub lines: Vec<Vec<OsString>>,
    /// What was ignored.
    pub note: Option<String>,
}

#[derive(Default)]
struct Line {
    /// The arguments of `check`, or of the command that was named.
    own: Vec<OsString>,
    /// Those of them that any command on a model takes.
    common: Vec<OsString>,
    /// Those of them that are neither flags nor their values.
    files: Vec<OsString>,
    /// Other commands, without their model.
    others: Vec<Vec<OsString>>,
    ignored: Vec<String>,
    simulates: bool,
    /// The switches that depend on whether it does, each with our flag, its value and whether it is for a simulation.
    conditional: Vec<(String, &'static str, String, bool)>,
}

/// Rewrites the arguments that follow the program's name. Our own syntax passes unchanged.
pub(super) fn translate(
    arguments: impl IntoIterator<Item = OsString>,
    program: &Command,
) -> Result<Translated, Failure> {
    let arguments = Vec::from_iter(arguments);
    let names_command =
        arguments.first().is_some_and(|it| it == "help" || program.find_subcommand(it).is_some());
    // Anything else in first place is a misspelt command, for which the parser has suggestions.
    let is_file = |word: &OsString| Path::new(word).extension().is_some() || Path::new(word).is_file();
    let is_prisms = !names_command
        && arguments.first().is_some_and(|it| is_file(it) || is_switch(it))
        && arguments.iter().any(is_file);
    let mut command = program.find_subcommand("check").filter(|_| is_prisms).unwrap_or(program);
    let (mut line, mut arguments) = (Line::default(), arguments.into_iter());
    while let Some(argument) = arguments.next() {
        let word = argument.to_string_lossy().into_owned();
        // After a command, switches of one letter are ours.
        if let Some(switch) = switches::find(&word).filter(|_| is_prisms || word.len() > 2) {
            line.add(&word, switch, &mut arguments, is_prisms)?;
        } else if let Some(flag) = flag_with_value(command, &word) {
            let words = Vec::from_iter([argument].into_iter().chain(arguments.next()));
            let is_common = ["build", "export", "simulate"]
                .iter()
                .filter_map(|name| program.find_subcommand(name))
                .all(|it| it.get_arguments().any(|other| other.get_id() == flag.get_id()));
            line.common.extend(words.iter().filter(|_| is_common).cloned());
            line.own.extend(words);
        } else {
            refuse_unknown_switch(command, &word)?;
            command = command.find_subcommand(&word).unwrap_or(command);
            line.files.extend((!is_switch(&argument)).then(|| argument.clone()));
            line.own.push(argument);
        }
    }
    line.finish(is_prisms)
}

fn is_switch(word: &OsString) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

/// The flag of ours that the word is, if the next word is its value.
fn flag_with_value<'a>(command: &'a Command, word: &str) -> Option<&'a Arg> {
    command.get_arguments().filter(|it| it.get_action().takes_values()).find(|it| {
        it.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
            || it.get_short().is_some_and(|short| word == format!("-{short}"))
    })
}

/// `-pdone` is our `-p done`, but `-ptametod` is too like a switch of PRISM.
fn refuse_unknown_switch(command: &Command, word: &str) -> Result<(), Failure> {
    let is_like_prisms = |name: &str| name.len() > 1 && name.chars().all(|it| it.is_ascii_lowercase());
    if !word.strip_prefix('-').is_some_and(is_like_prisms) {
        return Ok(());
    }
    let fault = Diagnostic::error(format!("`{word}` is no switch of PRISM that ptacheck knows"))
        .suggesting(word, switches::names());
    match (fault.help(), flag_with_value(command, &word[..2])) {
        (Some(_), _) => Err(fault.into()),
        (None, None) => Err(fault.with_help("ptacheck's own begin with `--`").into()),
        (None, Some(_)) => Ok(()),
    }
}

impl Line {
    fn add(
        &mut self,
        word: &str,
        switch: &Switch,
        rest: &mut impl Iterator<Item = OsString>,
        is_prisms: bool,
    ) -> Result<(), Failure> {
        let mut value = || {
            let value = rest.next().ok_or_else(|| Failure::input(format!("`{word}` needs a value")))?;
            value.into_string().map_err(|_| Failure::input(format!("the value of `{word}` is not UTF-8")))
        };
        let flag = |ours: &str, value: &str| OsString::from(format!("{ours}={value}"));
        match switch.meaning {
            Meaning::Flag(ours) => self.own.push(ours.into()),
            Meaning::Value(ours) => self.own.push(flag(ours, &value()?)),
            Meaning::Common(ours) => {
                let argument = flag(ours, &value()?);
                self.common.push(argument.clone());
                self.own.push(argument);
            }
            Meaning::List(ours, separator) => {
                let list = value()?;
                self.own.extend(
                    list.split(separator).filter(|it| !it.trim().is_empty()).map(|it| flag(ours, it.trim())),
                );
            }
            Meaning::Simulate => self.simulates = true,
            Meaning::Solving(ours) => self.conditional.push((word.into(), ours, value()?, false)),
            Meaning::Sampling(ours) => self.conditional.push((word.into(), ours, value()?, true)),
            Meaning::Risk => {
                let risk = value()?
                    .parse::<f64>()
                    .map_err(|_| Failure::input(format!("`{word}` takes a probability")))?;
                self.conditional.push((word.into(), "--confidence", (1.0 - risk).to_string(), true));
            }
            Meaning::PtaMethod => self.own.push(match value()?.as_str() {
                "digital" => "--engine=digital".into(),
                "games" | "backwards" | "bw" => "--engine=auto".into(),
                other => {
                    return Err(Failure::input(format!(
                        "`{word}` takes digital, games or backwards, not `{other}`"
                    )));
                }
            }),
            Meaning::Strategy => {
                let file = self.file(word, &value()?)?;
                self.own.push(flag("--strategy", &file));
                self.ignored.push(format!("the format of {word} (it writes JSON)"));
            }
            Meaning::Export | Meaning::Path if !is_prisms => {
                return Err(Failure::input(format!(
                    "`{word}` cannot follow a command; begin the line with the model"
                )));
            }
            Meaning::Export => {
                let file = self.file(word, &value()?)?;
                // One export writes all of PRISM's tables.
                let is_table = |ends: &str| {
                    ends.split(',')
                        .all(|end| ["all", "tra", "sta", "lab", "rew", "srew", "trew"].contains(&end))
                };
                let file = file
                    .rsplit_once('.')
                    .filter(|(_, ends)| is_table(ends))
                    .map_or(file.clone(), |(stem, _)| format!("{stem}.tra"));
                let command = vec!["export".into(), flag("--output", &file)];
                if !self.others.contains(&command) {
                    self.others.push(command);
                }
            }
            Meaning::Path => {
                let (length, file) = (value()?, value()?);
                let steps = if length == "deadlock" { Some(10_000) } else { length.parse::<u64>().ok() };
                let Some(steps) = steps.filter(|_| file == "stdout") else {
                    let fault = Diagnostic::unsupported(format!(
                        "`{word}` takes a number of steps or `deadlock`, and then `stdout`"
                    ));
                    return Err(fault.with_help("`ptacheck simulate` has --until, --csv and --json").into());
                };
                self.others.push(vec!["simulate".into(), flag("--steps", &steps.to_string())]);
            }
            Meaning::Tuning => self.ignored.push(word.into()),
            Meaning::TuningValue => self.ignored.push(value().map(|_| word.into())?),
            Meaning::Missing(help) => {
                let fault = Diagnostic::unsupported(format!("PRISM's switch `{word}` has no counterpart"));
                return Err(help.into_iter().fold(fault, Diagnostic::with_help).into());
            }
        }
        Ok(())
    }

    /// The file of `FILE:OPTIONS`.
    fn file(&mut self, word: &str, value: &str) -> Result<String, Failure> {
        let (file, options) = without_options(value);
        if file == "stdout" {
            return Err(Diagnostic::unsupported(format!("`{word}` needs a file, not `stdout`")).into());
        }
        self.ignored.extend(options.map(|options| format!(":{options}")));
        Ok(file.into())
    }

    fn finish(mut self, is_prisms: bool) -> Result<Translated, Failure> {
        let has_runs = self.conditional.iter().any(|it| it.1 == "--runs");
        let simulates = self.simulates || self.own.iter().any(|it| it == "--simulate");
        self.own.extend(self.simulates.then(|| "--simulate".into()));
        for (word, ours, value, is_for_simulation) in self.conditional {
            if is_for_simulation != simulates || (is_for_simulation && has_runs && ours == "--precision") {
                self.ignored.push(word);
            } else {
                self.own.push(format!("{ours}={value}").into());
            }
        }
        let note = (!self.ignored.is_empty())
            .then(|| format!("ignored, since ptacheck has no use for it: {}", self.ignored.join(", ")));
        if !is_prisms {
            return Ok(Translated { lines: vec![self.own], note });
        }
        let model = self.files.first().cloned().ok_or_else(|| Failure::input("name a model"))?;
        // A JANI model holds its own properties, and a second file or a flag of ours asks for a check.
        let is_jani = Path::new(&model).extension().is_some_and(|it| it.eq_ignore_ascii_case("jani"));
        let is_idle = |it: &OsString| {
            *it == model
                || self.common.contains(it)
                || ["--engine=", "--precision="].iter().any(|flag| it.to_string_lossy().starts_with(flag))
        };
        let checks = !self.own.iter().all(is_idle) || (is_jani && self.others.is_empty());
        if !checks && self.others.is_empty() {
            self.others.push(vec!["build".into()]);
        }
        // An export needs the properties to know their constants.
        let properties = self.files.get(1);
        let whole = |command: &Vec<OsString>| {
            let files = [&model].into_iter().chain(properties.filter(|_| command[0] == "export"));
            command.iter().chain(files).chain(&self.common).cloned().collect()
        };
        let mut lines = Vec::from_iter(self.others.iter().map(whole));
        lines.extend(checks.then(|| ["check".into()].into_iter().chain(self.own).collect()));
        Ok(Translated { lines, note })
    }
}

/// Splits `FILE:OPTIONS`. The colon of a drive is part of the file.
fn without_options(value: &str) -> (&str, Option<&str>) {
    match value.rsplit_once(':').filter(|(_, options)| !options.contains(['/', '\\'])) {
        Some((file, options)) => (file, Some(options)),
        None => (value, None),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn translated(line: &str) -> String {
        match translate(line.split(' ').map(OsString::from), &crate::cli::Command::command()) {
            Ok(translated) => Vec::from_iter(
                translated.lines.iter().map(|line| line.join(" ".as_ref()).into_string().unwrap()),
            )
            .join("; "),
            Err(failure) => failure.diagnostic.message().into(),
        }
    }

    #[test]
    fn prism_lines_become_ours() {
        for (theirs, ours) in [
            (
                "m.nm m.pctl -const N=4 -prop 2,last -exact",
                "check m.nm m.pctl --const=N=4 --select=2 --select=last --exact",
            ),
            ("check m.nm -pf -test", "check m.nm --property=-test"),
            ("check m.nm -p -test -h", "check m.nm -p -test -h"),
            ("chek m.nm", "chek m.nm"),
            (
                "-javamaxmem 4g -h m.nm -pf a;b; -e 1e-9",
                "check m.nm --property=a --property=b --precision=1e-9",
            ),
            ("m.nm m.pctl -e 1e-9 -simconf 0.25 -sim", "check m.nm m.pctl --simulate --confidence=0.75"),
            ("m.nm m.pctl -simsamples 9", "check m.nm m.pctl"),
            ("m.nm -const N=4 -s -e 1e-9", "build m.nm --const=N=4"),
            ("m.nm -exportmodel out.tra,sta -exportlabels out.lab", "export --output=out.tra m.nm"),
            (
                "m.nm m.pctl -const N=1 -exporttrans t.tra",
                "export --output=t.tra m.nm m.pctl --const=N=1; check m.nm m.pctl --const=N=1",
            ),
            ("export m.nm -o m.jani", "export m.nm -o m.jani"),
            ("-version", "--version"),
            ("-h", "-h"),
            ("m.nm -fair", "PRISM's switch `-fair` has no counterpart"),
            ("m.nm -epsilom 1", "`-epsilom` is no switch of PRISM that ptacheck knows"),
            ("m.nm -const", "`-const` needs a value"),
            ("m.nm -ptametod digital", "`-ptametod` is no switch of PRISM that ptacheck knows"),
            ("m.nm -only", "`-only` is no switch of PRISM that ptacheck knows"),
            ("m.nm -pdone", "check m.nm -pdone"),
            ("equiv a.nm b.nm --target -s", "equiv a.nm b.nm --target -s"),
            (
                "--threads 1 m.nm --const N=1 -exportmodel t.tra",
                "export --output=t.tra m.nm --threads 1 --const N=1",
            ),
            (
                "--precision 0.1 m.nm m.pctl -exportmodel t.jani",
                "export --output=t.jani m.nm m.pctl; check --precision 0.1 m.nm m.pctl",
            ),
        ] {
            assert_eq!(translated(theirs), ours);
        }
    }
}
