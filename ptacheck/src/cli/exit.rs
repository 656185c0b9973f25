//! How a command ends.

use std::io::IsTerminal;

use super::files::print_error;
use crate::record::{Record, Resource, Status, Test, Unreduced};
use crate::{Failure, Limit};

/// An exit code. Of several outcomes the greatest is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// Every query was answered, whatever the answer.
    Success,
    /// Two models differ, or an expected result was missed.
    Mismatch,
    /// A time, memory or size limit was reached.
    Limit,
    /// Bad or unsupported input.
    Input,
    /// The user asked to stop.
    Interrupted,
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Success => 0,
            Exit::Mismatch => 1,
            Exit::Input => 2,
            Exit::Limit => 3,
            Exit::Interrupted => 130,
        }
    }
}

impl From<Limit> for Exit {
    fn from(limit: Limit) -> Exit {
        if limit == Limit::Interrupted { Exit::Interrupted } else { Exit::Limit }
    }
}

impl From<&Failure> for Exit {
    fn from(failure: &Failure) -> Exit {
        failure.limit.map_or(Exit::Input, Exit::from)
    }
}

impl From<&Record> for Exit {
    fn from(record: &Record) -> Exit {
        match (record.status, &record.test, &record.unreduced) {
            _ if record.limit == Some(Resource::Interrupted) => Exit::Interrupted,
            (Status::Limit, ..) => Exit::Limit,
            (_, _, Some(Unreduced { agrees: false, .. })) => Exit::Mismatch,
            (_, _, Some(Unreduced { status: Status::Limit, .. })) => Exit::Limit,
            (_, Some(Test { passed: true, .. }), _) | (Status::Ok, None, _) => Exit::Success,
            (_, Some(_), _) => Exit::Mismatch,
            (Status::Unsupported | Status::Error, None, _) => Exit::Input,
        }
    }
}

/// Prints the report on standard error.
pub fn print_failure(failure: &Failure) {
    print_error(failure.render(std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
}
