//! Files of saved results: one record a line, only ever appended to.
//!
//! Each line is written by one call. A kill or a full disk can still cut one short; readers skip it, and the next
//! writer starts a new line.

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::hash::Hasher;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use siphasher::sip128::{Hasher128, SipHasher13};

use super::task::Instance;
use crate::files::cannot;
use crate::record::{Record, Resource, Status, read_results};
use crate::{Failure, Options, Sampling};

pub struct Saved {
    path: PathBuf,
    file: File,
    /// By key. Results that a limit cut short are not among them, so that they are tried again.
    settled: HashMap<(String, Option<[u64; 2]>), Record>,
}

impl Saved {
    pub fn open(path: &Path) -> Result<Saved, Failure> {
        let file = File::options().create(true).read(true).append(true).open(path);
        let file = file.map_err(|cause| cannot("write", path, &cause))?;
        let records = if path.is_file() { read_results(path)? } else { Vec::new() };
        let settled = records.into_iter().filter(|record| record.status != Status::Limit);
        let settled =
            settled.filter_map(|record| Some(((record.key.clone()?, shard_of(&record)), record))).collect();
        let saved = Saved { path: path.into(), file, settled };
        if path.is_file() && !saved.ends_a_line().map_err(|cause| cannot("read", path, &cause))? {
            saved.write("\n")?;
        }
        Ok(saved)
    }

    fn ends_a_line(&self) -> io::Result<bool> {
        let mut last = [b'\n'];
        if self.file.metadata()?.len() > 0 {
            (&self.file).seek(SeekFrom::End(-1))?;
            (&self.file).read_exact(&mut last)?;
        }
        Ok(last == [b'\n'])
    }

    /// The saved result with this record's key, from this shard of the runs of a simulation.
    pub fn find(&self, record: &Record, shard: Option<[u64; 2]>) -> Option<Record> {
        self.settled.get(&(record.key.clone()?, shard)).cloned()
    }

    /// Whether a finished record is saved already.
    pub fn has(&self, record: &Record) -> bool {
        self.find(record, shard_of(record)).is_some()
    }

    /// Appends a finished record, unless it is saved already or was interrupted, and takes its key off.
    pub fn keep(&self, record: &mut Record) -> Result<(), Failure> {
        if record.limit != Some(Resource::Interrupted) && !self.has(record) {
            self.write(&(record.to_json() + "\n"))?;
        }
        record.key = None;
        Ok(())
    }

    fn write(&self, text: &str) -> Result<(), Failure> {
        (&self.file).write_all(text.as_bytes()).map_err(|cause| cannot("write", &self.path, &cause))
    }
}

fn shard_of(record: &Record) -> Option<[u64; 2]> {
    let (numbers, parts) = record.simulation.as_ref()?.shards.as_ref()?;
    Some([*numbers.first()?, *parts])
}

/// A digest of all that a result depends on: its label, the model and query as they were understood, the options,
/// and the version of the program.
pub(super) fn key(blank: &Record, instance: &Result<Instance, Failure>, request: &crate::Request) -> String {
    struct Digest(SipHasher13);
    impl fmt::Write for Digest {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.write(text.as_bytes());
            Ok(())
        }
    }
    let mut digest = Digest(SipHasher13::new());
    let mut label = blank.clone();
    label.constants.sort_keys();
    let question = instance
        .as_ref()
        .map(|instance| instance.cases().map(|it| (&it.network, &it.formula, it.bound)).collect::<Vec<_>>())
        .map_err(Failure::summary);
    // A pipeline holds addresses of functions, which differ from run to run.
    let Options { pipeline, reduce, precision, exact, engine, hints: _ } = &request.options;
    // Shards of one simulation have one key, by which they are merged.
    let sampling = request.sampling.clone().map(|it| Sampling { shard: None, ..it });
    let method =
        (pipeline.names(), reduce, precision, exact, engine, request.explain, request.verify, sampling);
    let _ = write!(digest, "{} {} {question:?} {method:?}", env!("CARGO_PKG_VERSION"), label.to_json());
    format!("{:032x}", digest.0.finish128().as_u128())
}
