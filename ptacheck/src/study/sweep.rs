//! `wlan study` for programs.

use std::path::Path;

use pta_formats::Source;

use super::document::Document;
use super::{Settings, Study, Wanted};
use crate::sweep::answer;
use crate::{Failure, Grid, Reply, Request, Resources};

/// The results of a scenario of 802.11, at every combination of some values of its keys.
///
/// ```
/// use ptacheck::formats::Source;
/// use ptacheck::{Request, Resources, ScenarioSweep};
///
/// let text = "phy = 'ofdm'\nrate = 6\nerror = 0.5\n[[station]]\nbytes = 100\narrivals = [0]";
/// let sweep = ScenarioSweep::parse(Source::new("alone", text))?.over("attempts=1:2".parse()?).select("drop");
/// let replies = sweep.answer(&Request::default(), &Resources::available())?;
/// assert_eq!(replies[1].record.number(), Some(0.25));
/// # Ok::<(), ptacheck::Failure>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScenarioSweep {
    document: Document,
    grid: Grid,
    selected: Vec<String>,
    probability: Option<String>,
}

impl ScenarioSweep {
    /// Reads a scenario file.
    pub fn read(path: &Path) -> Result<ScenarioSweep, Failure> {
        Document::read(path).map(ScenarioSweep::of)
    }

    /// Reads the TOML of a scenario.
    pub fn parse(source: Source) -> Result<ScenarioSweep, Failure> {
        Ok(ScenarioSweep::of(Document::parse(source)?))
    }

    fn of(document: Document) -> ScenarioSweep {
        ScenarioSweep { document, grid: Grid::default(), selected: Vec::new(), probability: None }
    }

    /// Uses these values in place of the scenario's. A key is like `rts` or `station2.bytes`.
    #[must_use]
    pub fn over(self, grid: Grid) -> ScenarioSweep {
        ScenarioSweep { grid, ..self }
    }

    /// Selects a result, such as `drop` or `deadline_1`. Only those selected are then computed.
    #[must_use]
    pub fn select(mut self, result: &str) -> ScenarioSweep {
        self.selected.push(result.into());
        self
    }

    /// The probability with which `least_deadline` is met, as a decimal or a range of them.
    #[must_use]
    pub fn with_probability(self, probability: &str) -> ScenarioSweep {
        ScenarioSweep { probability: Some(probability.into()), ..self }
    }

    /// A reply for each result and, within that, for each combination.
    pub fn answer(&self, request: &Request, resources: &Resources) -> Result<Vec<Reply>, Failure> {
        let wanted = Wanted {
            names: &self.selected,
            probability: self.probability.as_deref(),
            shows_run: request.trace || request.timeline,
        };
        let study = Study::new(&self.document, &Settings::of(self.grid.clone()), &wanted)?;
        answer(&study.batch(), request, None, resources)
    }
}
