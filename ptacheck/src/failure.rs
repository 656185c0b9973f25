//! Why a file cannot be read, or a result cannot be had.

use std::fmt;

use pta_formats::{Diagnostic, Source};

use crate::{Error, Limit};

/// Why a file cannot be read, or a result cannot be had. `Display` gives the whole report in one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What is wrong, and where.
    pub diagnostic: Diagnostic,
    /// The limit that was reached, if that is the cause.
    pub limit: Option<Limit>,
    /// The states that lead to a fault, the faulty one last.
    pub path: Vec<String>,
}

impl Failure {
    /// Bad input.
    pub(crate) fn input(message: impl fmt::Display) -> Failure {
        Diagnostic::error(message.to_string()).into()
    }

    /// An error about a network, pointing into the text that the network was read from.
    pub fn located(error: Error, source: Option<&Source>) -> Failure {
        let place = |diagnostic: Diagnostic, origin| match source {
            Some(source) if !matches!(origin, &pta_core::Origin::Unknown) => diagnostic.at(source, origin),
            _ => diagnostic,
        };
        match &error {
            Error::Invalid(fault) => place(Diagnostic::error(&fault.message), &fault.origin).into(),
            Error::Unsupported(fault) => place(Diagnostic::unsupported(&fault.message), &fault.origin).into(),
            Error::Fault(fault) => Failure {
                path: fault.path.clone(),
                ..place(Diagnostic::error(&fault.message), &fault.origin).into()
            },
            Error::Limit(limit) => (*limit).into(),
            _ => Failure::input(error),
        }
    }

    /// The whole report, with an excerpt of the source and the ends of the path.
    pub fn render(&self, coloured: bool) -> String {
        const SHOWN_AT_EACH_END: usize = 10;
        let mut lines = vec![self.diagnostic.render(coloured)];
        lines.extend(self.path.last().map(|faulty| format!("in the state {faulty}")));
        if self.path.len() > 1 {
            lines.push("which is reached by:".into());
            let hidden = SHOWN_AT_EACH_END..self.path.len().saturating_sub(SHOWN_AT_EACH_END);
            for (step, state) in self.path.iter().enumerate() {
                if !hidden.contains(&step) {
                    lines.push(format!("{step:>5}  {state}"));
                } else if step == hidden.start {
                    lines.push("  ...".into());
                }
            }
        }
        lines.join("\n")
    }

    /// The whole report in one line.
    pub(crate) fn summary(&self) -> String {
        let state = self.path.last().map(|state| format!(", in the state {state}"));
        self.diagnostic.summary() + &state.unwrap_or_default()
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure { diagnostic, limit: None, path: Vec::new() }
    }
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Failure {
        Failure { limit: Some(limit), ..Failure::input(limit) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::located(error, None)
    }
}

#[cfg(feature = "wlan")]
#[doc(hidden)]
impl From<wlan80211::Error> for Failure {
    fn from(error: wlan80211::Error) -> Failure {
        let unsound = matches!(error, wlan80211::Error::Unsound { .. });
        let help = if unsound { "; `--model abs` with given lengths takes any timings" } else { "" };
        Failure::input(format!("{error}{help}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.summary())
    }
}

impl std::error::Error for Failure {}
